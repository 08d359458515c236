#include <fmt/format.h>

#include <thread>

#include "appliance/service/listen_address.h"
#include "web/server/application.h"
#include "web/server/http/gate.h"

namespace photic::web {
namespace {

constexpr Duration kTidyPeriod = 10min;

[[noreturn]] void keepTidy(Application& application) {
  for (;; std::this_thread::sleep_for(kTidyPeriod)) {
    try {
      application.tidy();
    } catch (const std::exception& error) {
      fmt::print(stderr, "photic-web: {}\n", error.what());
    }
  }
}

[[noreturn]] void serve(const WebSettings& settings) {
  confineWebProcess(settings);
  const TlsContext tls = settings.certificate.empty() ? nullptr : loadTls(settings.certificate, settings.key);
  Application application(settings, isBoundToLoopback(WebSettings::kListenerFd));
  Gate gate(UniqueFd(WebSettings::kListenerFd), tls,
            {laneOf, [&](Request& request) { return application.respond(request); }});
  announceReady();
  // If the gate fails, nothing is unwound: the process ends at once, and the engine starts another.
  std::thread([&] { gate.run(); }).detach();
  keepTidy(application);
}

}  // namespace
}  // namespace photic::web

int main(int argc, char** argv) {
  try {
    photic::web::serve(photic::WebSettings::fromWords({argv + 1, argv + argc}));
  } catch (const std::exception& error) {
    fmt::print(stderr, "photic-web: {}\n", error.what());
    return dynamic_cast<const photic::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
