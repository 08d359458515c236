#include "web/server/engine_client.h"

#include <nlohmann/json.hpp>

#include "appliance/service/engine_link.h"
#include "core/clock.h"

namespace photic::web {
namespace {

constexpr Duration kFreshFor = 100ms;
constexpr Duration kAnswerPatience = 5s;
constexpr Duration kDevicePatience = 120s;

}  // namespace

Json EngineClient::run() {
  const std::lock_guard lock(mutex_);
  if (outdated_.exchange(false) || !run_ || systemClock().now() > askedAt_ + kFreshFor) {
    run_.reset();
    run_ = std::make_shared<const Json>(callEngine(workFolder_, {{"command", "status"}}, kAnswerPatience));
    askedAt_ = systemClock().now();
  }
  return *run_;
}

Json EngineClient::tell(const Json& command) { return call(command, kAnswerPatience, {}); }

void EngineClient::stop() {
  ++stops_;
  tell({{"command", "stop"}});
}

Json EngineClient::order(const Json& command, std::string_view experiment) {
  return call(command, kDevicePatience, experiment);
}

Json EngineClient::call(const Json& command, Duration patience, std::string_view experiment) {
  Json result = callEngine(workFolder_, command, patience, experiment);
  outdated_ = true;
  return result;
}

}  // namespace photic::web
