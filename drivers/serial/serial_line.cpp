#include "drivers/serial/serial_line.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <optional>
#include <vector>

#include "core/error.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

// 1200 is left out on purpose: it sends Arduino-based devices into their bootloader.
constexpr std::array<std::pair<int, speed_t>, 16> kSpeeds{{{2400, B2400},
                                                           {4800, B4800},
                                                           {9600, B9600},
                                                           {19200, B19200},
                                                           {38400, B38400},
                                                           {57600, B57600},
                                                           {115200, B115200},
                                                           {230400, B230400},
                                                           {460800, B460800},
                                                           {500000, B500000},
                                                           {921600, B921600},
                                                           {1000000, B1000000},
                                                           {1500000, B1500000},
                                                           {2000000, B2000000},
                                                           {3000000, B3000000},
                                                           {4000000, B4000000}}};

std::optional<speed_t> speedOf(int baud) {
  const auto* found = std::ranges::find(kSpeeds, baud, &std::pair<int, speed_t>::first);
  return found == kSpeeds.end() ? std::nullopt : std::optional(found->second);
}

std::string describePortsPresent() {
  std::vector<std::string> ports;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator("/dev", ignored)) {
    const std::string name = entry.path().filename();
    if (name.starts_with("ttyUSB") || name.starts_with("ttyACM") || name.starts_with("rfcomm")) {
      ports.push_back(entry.path());
    }
  }
  std::ranges::sort(ports);
  return ports.empty() ? "no USB serial port is present" : fmt::format("present: {}", fmt::join(ports, ", "));
}

[[noreturn]] void refuseOpen(const std::string& path, const std::string& key, int code) {
  switch (code) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
      throw Error(fmt::format("The port {} does not exist. Plug the device in, or set {} to its port ({}).",
                              path, key, describePortsPresent()));
    case EACCES:
    case EPERM:
      throw Error(
          fmt::format("No permission to open the port {}. Add this user to the group dialout (sudo adduser "
                      "$USER dialout) and log in again.",
                      path));
    case EBUSY:
    case EWOULDBLOCK:
      throw Error(
          fmt::format("The port {} is in use. Close the program that has it, or check {}.", path, key));
    default:
      throw Error(fmt::format("Cannot open the port {}: {}. Check {}.", path, systemReason(code), key));
  }
}

UniqueFd openLine(const std::string& path, int baud, const std::string& key, tcflag_t flowControl) {
  UniqueFd line(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!line) refuseOpen(path, key, errno);
  termios mode{};
  if (::tcgetattr(line.get(), &mode) != 0) {
    throw Error(fmt::format("{} is not a serial port. Set {} to the device's port ({}).", path, key,
                            describePortsPresent()));
  }
  if (::flock(line.get(), LOCK_EX | LOCK_NB) != 0) refuseOpen(path, key, errno);

  ::cfmakeraw(&mode);
  mode.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY);
  mode.c_cflag &= ~static_cast<tcflag_t>(CSTOPB | CRTSCTS);
  mode.c_cflag |= CLOCAL | CREAD | flowControl;
  const std::optional<speed_t> speed = speedOf(baud);
  if (!speed || ::cfsetspeed(&mode, *speed) != 0 || ::tcsetattr(line.get(), TCSANOW, &mode) != 0) {
    throw Error(
        fmt::format("The port {} cannot be set to {} baud. Check the device and {}.", path, baud, key));
  }
  return line;
}

}  // namespace

std::optional<int> readBaudRate(JsonFields& fields) {
  const std::optional<JsonValue> value = fields.find("baud");
  if (!value) return std::nullopt;
  const auto baud = static_cast<int>(value->integer(kSpeeds.front().first, kSpeeds.back().first));
  if (!speedOf(baud)) value->refuse("expected a standard baud rate, such as 57600 or 115200");
  return baud;
}

UniqueFd openSerialLine(const std::string& path, int baud, const std::string& key) {
  return openLine(path, baud, key, 0);
}

void pulseFlowControl(const std::string& path, int baud, const std::string& key) {
  openLine(path, baud, key, CRTSCTS);
}

std::string lowerLatency(const UniqueFd& line, const std::string& path) {
  if (serial_struct serial{}; ::ioctl(line.get(), TIOCGSERIAL, &serial) == 0) {
    serial.flags |= static_cast<int>(ASYNC_LOW_LATENCY);
    ::ioctl(line.get(), TIOCSSERIAL, &serial);  // the timer is read back below
  }
  std::error_code ignored;
  const fs::path timer = "/sys/class/tty" / fs::canonical(path, ignored).filename() / "device/latency_timer";
  const auto heldMs = [&] {
    int ms = 0;  // other adapters have no such timer
    std::ifstream(timer) >> ms;
    return ms;
  };
  if (heldMs() > 1) std::ofstream(timer) << 1;
  if (heldMs() <= 1) return {};
  return fmt::format(
      "The USB adapter of {} holds data for {} ms, which adds latency. Run: echo 1 | sudo tee {}", path,
      heldMs(), timer.string());
}

}  // namespace photic
