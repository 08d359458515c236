#include "appliance/doctor/lsl_checks.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/error.h"
#include "drivers/lsl/connection.h"

namespace photic {
namespace {

Check checkStream(const std::string& name, const std::vector<StreamInfo>& found) {
  const auto stream = std::ranges::find(found, name, &StreamInfo::name);
  if (stream == found.end())
    return {
        "lsl_stream", Check::Failed, fmt::format("No LSL stream \"{}\" answers.", name),
        "Start its sender on the same network, and let UDP 16571 and TCP and UDP 16572 to 16604 through its "
        "firewall. `photic streams` lists those that answer."};
  if (std::ranges::count(found, name, &StreamInfo::name) > 1)
    return {"lsl_stream", Check::Failed, fmt::format("Several LSL streams are named \"{}\".", name),
            "Stop or rename one."};
  return {
      "lsl_stream", Check::Ok,
      fmt::format("\"{}\" answers from {}, with {} channels.", name, stream->host, stream->channels.size())};
}

}  // namespace

std::vector<Check> checkLsl(const Rig& rig) {
  const bool records = rig.amplifier.driver == AmplifierDriver::Lsl;
  if (!records && !rig.lsl.out) return {};
  std::vector<Check> checks;
  try {
    const int version = lsl::library().libraryVersion();
    checks.push_back(
        {"liblsl", Check::Ok, fmt::format("liblsl {}.{} is there.", version / 100, version % 100)});
  } catch (const Error& error) {
    return {Check::fromMessage("liblsl", Check::Failed, error.what())};
  }
  if (rig.lsl.out)
    checks.push_back({"lsl_out", Check::Warning,
                      "LSL has no passwords, so anyone on this network can read the EEG.",
                      "Use a network of the lab's own, or turn lsl.out off."});
  if (!records || rig.sim.sendsLsl) return checks;
  const std::vector<StreamInfo> found = lsl::listStreams();
  checks.push_back(checkStream(rig.amplifier.stream, found));
  for (const std::string& name : rig.amplifier.furtherStreams) checks.push_back(checkStream(name, found));
  return checks;
}

Json describeLslStreams() {
  std::vector<StreamInfo> found = lsl::listStreams();
  std::ranges::sort(found, {}, &StreamInfo::name);
  Json streams = Json::array();
  for (const StreamInfo& info : found) {
    streams.push_back({{"name", info.name},
                       {"type", info.type},
                       {"channels", info.channels.size()},
                       {"rate_hz", info.rateHz},
                       {"host", info.host},
                       {"signal", info.isSignal()}});
  }
  return {{"streams", streams}};
}

}  // namespace photic
