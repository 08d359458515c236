#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <termios.h>

#include <atomic>
#include <iostream>

#include "appliance/cli/command.h"
#include "appliance/engine/stop_signals.h"
#include "appliance/service/credentials.h"
#include "appliance/service/engine_service.h"
#include "appliance/service/listen_address.h"
#include "appliance/service/web_process.h"
#include "appliance/timing/report.h"
#include "core/clock.h"

namespace photic {
namespace {

constexpr Duration kWatchPeriod = 50ms;
constexpr double kDefaultWebMegabytes = 1024;

ServiceFiles filesFrom(const Arguments& arguments) {
  return {arguments.database(), arguments.text("--rig"), arguments.all("--set")};
}

// A saved profile that has gone bad must not keep the operator from the page where it can be mended.
void checkRig(const ServiceFiles& files) {
  loadRig(files.namedRig, files.rigOverrides);
  try {
    files.rig();
  } catch (const InputError& error) {
    printWarning(error.what());
  }
}

WebSettings webSettingsFrom(const Arguments& arguments, const ListenAddress& address) {
  const double half = static_cast<double>(::sysconf(_SC_PHYS_PAGES)) *
                      static_cast<double>(::sysconf(_SC_PAGESIZE)) / (2 << 20);
  const double megabytes =
      arguments.number("--web-memory", 256, 1 << 20).value_or(std::clamp(half, 256.0, kDefaultWebMegabytes));
  WebSettings settings{.files = filesFrom(arguments),
                       .hostNames = arguments.all("--host-name"),
                       .certificate = arguments.text("--tls-cert"),
                       .key = arguments.text("--tls-key"),
                       .memoryBytes = static_cast<std::uint64_t>(megabytes) << 20,
                       .engine = ::getpid()};
  if (settings.certificate.empty() != settings.key.empty())
    throw InputError("TLS needs both --tls-cert and --tls-key.");
  settings.hostNames.push_back(address.host);
  return settings;
}

UniqueFd openListener(const ListenAddress& address, const WebSettings& settings) {
  UniqueFd listener = bindTo(address);
  const bool hasPassword = !loadCredentials(settings.files.credentials()).passwordHash.empty();
  if (!isBoundToLoopback(listener.get())) {
    if (!hasPassword) {
      throw InputError(
          fmt::format("Other machines can reach {}, so a password is needed. Set one with "
                      "`photic password` (with the same --db), then start again.",
                      address.host));
    }
    if (settings.certificate.empty())
      printWarning("Without --tls-cert, the password and the data cross the network unencrypted.");
  }
  if (::listen(listener.get(), SOMAXCONN) != 0)
    throwSystemError(fmt::format("Listening on port {}", address.port));
  return listener;
}

void analyseInterrupted(const std::filesystem::path& path) {
  Database database(path, Database::IfMissing::Refuse);
  for (const SessionInfo& session : database.sessions()) {
    if (session.analysed) continue;
    try {
      ensureAnalysed(database, session.id);
      if (session.state == SessionState::Interrupted)
        printWarning(fmt::format("Session {} was interrupted. What it had recorded is kept.", session.id));
    } catch (const std::exception& error) {
      printWarning(fmt::format("Session {} could not be analysed: {}", session.id, error.what()));
    }
  }
}

void printUrl(int listener, const WebSettings& settings, bool json) {
  ListenAddress bound = boundAddress(listener);
  if (bound.host == "0.0.0.0" || bound.host == "::") bound.host = machineName();
  if (bound.host.find(':') != std::string::npos) bound.host = "[" + bound.host + "]";
  const std::string url =
      fmt::format("{}://{}:{}/", settings.certificate.empty() ? "http" : "https", bound.host, bound.port);
  // One line in either form, so that a script can wait for it.
  fmt::print("{}\n", json ? dumpJson({{"url", url}}) : "Photic is at " + url);
  std::fflush(stdout);
}

int serve(const Arguments& arguments) {
  const ListenAddress address = parseListenAddress(arguments.text("--listen", "127.0.0.1:8080"));
  const WebSettings settings = webSettingsFrom(arguments, address);
  checkRig(settings.files);
  const UniqueFd listener = openListener(address, settings);
  const EngineLock lock(settings.files.database);
  analyseInterrupted(lock.database());

  std::atomic<bool> ending = false;
  const StopSignals signals([&] { ending = true; });
  const PrivateFolder work(settings.files.workFolder());
  const EngineService engine(lock, settings.files);
  WebProcess web(settings, listener.get());
  printUrl(listener.get(), settings, arguments.json());
  for (; !ending; systemClock().sleepFor(kWatchPeriod)) {
    // Not printWarning, which throws if the terminal has gone.
    if (const std::optional<std::string> news = web.revive()) std::cerr << "Warning: " << *news << '\n';
  }
  return 0;
}

// Does not show what is typed.
std::string askSecret(std::string_view prompt) {
  termios shown{};
  const bool terminal = ::tcgetattr(STDIN_FILENO, &shown) == 0;
  if (terminal) {
    termios hidden = shown;
    hidden.c_lflag = (hidden.c_lflag & ~static_cast<tcflag_t>(ECHO)) | ECHONL;
    ::tcsetattr(STDIN_FILENO, TCSANOW, &hidden);
    std::cerr << prompt;
  }
  std::string line;
  std::getline(std::cin, line);
  if (terminal) ::tcsetattr(STDIN_FILENO, TCSANOW, &shown);
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

int password(const Arguments& arguments) {
  const std::filesystem::path file = filesFrom(arguments).credentials();
  const bool remove = arguments.has("--remove");
  if (remove) {
    std::filesystem::remove(file);
  } else {
    Credentials credentials = loadCredentials(file);
    const std::string typed = askSecret("New password: ");
    credentials.setPassword(typed);
    if (::isatty(STDIN_FILENO) != 0 && askSecret("Once more: ") != typed)
      throw InputError("The two passwords differ. Nothing was changed.");
    saveCredentials(file, credentials);
  }
  if (arguments.json())
    printJson({{"password_set", !remove}});
  else
    fmt::print("{}\n", remove ? "The password and all tokens are removed." : "The password is set.");
  return 0;
}

const CommandRegistration registration({
    {"serve",
     "Run the engine and the browser UI",
     {{"--listen", Parameter::Optional, "HOST:PORT; by default 127.0.0.1:8080. Port 0 takes a free one"},
      {"--host-name", Parameter::Many, "A further name by which browsers reach this box"},
      {"--tls-cert", Parameter::Optional, "Serve HTTPS with this PEM certificate"},
      {"--tls-key", Parameter::Optional, "The certificate's PEM private key"},
      {"--web-memory", Parameter::Optional,
       "The web process's memory cap in MB; by default 1024, or half the box's"}},
     serve},
    {"password",
     "Set the password for the browser UI, from the terminal or the first line of the input",
     {{"--remove", Parameter::Flag, "Remove the password and all tokens"}},
     password},
});

}  // namespace
}  // namespace photic
