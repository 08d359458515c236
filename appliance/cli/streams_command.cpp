#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/cli/command.h"
#include "appliance/doctor/lsl_checks.h"

namespace photic {
namespace {

int listLslStreams(const Arguments& arguments) {
  const Json found = describeLslStreams();
  if (arguments.json()) return printJson(found), 0;
  if (found["streams"].empty()) fmt::print("No LSL stream answers.\n");
  for (const Json& stream : found["streams"]) {
    const auto textOf = [&](const char* key) { return printable(stream[key].get<std::string>()); };
    fmt::print("\"{}\" ({}) from {}: {} channels at {:g} samples/s\n", textOf("name"), textOf("type"),
               textOf("host"), stream["channels"].dump(), stream["rate_hz"].get<double>());
  }
  return 0;
}

const CommandRegistration kStreamsCommands(
    {{"streams", "List the LSL streams on the network", {}, listLslStreams}});

}  // namespace
}  // namespace photic
