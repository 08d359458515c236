// An emulated amplifier on a pseudo-terminal, until its standard input ends:
//   tool-amplifier LINK '{"amplifier": {"driver": "openeeg"}, "sim": {"packet_loss": 0.01}}'
// LINK becomes a symbolic link to the terminal, for amplifier.port.

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <poll.h>
#include <termios.h>

#include <array>
#include <filesystem>

#include "core/unique_fd.h"
#include "drivers/sim/sim_amplifier_wire.h"

namespace photic {
namespace {

struct Terminal {
  Terminal() {
    if (!master || ::unlockpt(master.get()) != 0) throwSystemError("Cannot make a pseudo-terminal");
    path = ::ptsname(master.get());
    // Held open and raw, so that nothing is echoed before the driver comes or after it goes.
    slave.reset(::open(path.c_str(), O_RDWR | O_NOCTTY));
    termios mode{};
    ::tcgetattr(slave.get(), &mode);
    ::cfmakeraw(&mode);
    ::tcsetattr(slave.get(), TCSANOW, &mode);
  }

  UniqueFd master{::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK)};
  UniqueFd slave;
  std::string path;
};

bool inputHasEnded() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  char ignored = 0;
  return ::poll(&input, 1, 0) > 0 && ::read(STDIN_FILENO, &ignored, 1) <= 0;
}

void relay(Port& board, const UniqueFd& terminal) {
  std::array<std::uint8_t, 256> command{};
  while (!inputHasEnded()) {
    if (const ssize_t size = ::read(terminal.get(), command.data(), command.size()); size > 0) {
      board.write(ByteView(command).first(static_cast<std::size_t>(size)));
    }
    const ByteView sent = board.read(systemClock().now() + 4ms).bytes;
    // What does not fit is lost, as on a real line.
    if (!sent.empty() && ::write(terminal.get(), sent.data(), sent.size()) < 0 && errno != EAGAIN) {
      throwSystemError("Cannot write to the pseudo-terminal");
    }
  }
}

void emulate(const std::filesystem::path& link, const char* profile) {
  const Json document = parseJson(profile, "the profile");
  JsonFields fields = JsonValue(document, "the profile", "").fields();
  const AmplifierSettings settings = readAmplifierSettings(fields.fields("amplifier"));
  JsonFields sim = fields.fields("sim");
  const SimLinkSettings linkSettings = readSimLinkSettings(sim);
  sim.finish();

  const std::unique_ptr<AnalogWorld> world = makeRestingWorld(linkSettings.seed);
  SimWire wire(settings, linkSettings, *world, systemClock());
  wire.startConverting();
  const Terminal terminal;
  std::filesystem::create_symlink(terminal.path, link);
  relay(*wire.open(), terminal.master);
  std::filesystem::remove(link);
}

}  // namespace
}  // namespace photic

int main(int argc, char** argv) try {
  if (argc != 3) throw photic::InputError("Usage: tool-amplifier LINK PROFILE");
  photic::emulate(argv[1], argv[2]);
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
