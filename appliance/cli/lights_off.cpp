#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/cli/serving.h"
#include "core/error.h"

namespace photic {
namespace {

Rig rigInUse(const ServiceFiles& files) {
  return std::filesystem::exists(files.rigInUse()) ? loadRig(files.rigInUse()) : files.rig();
}

int lightsOff(const Arguments& arguments) {
  const Rig rig = arguments.has("--in-use") ? rigInUse(serviceFilesFrom(arguments)) : arguments.rig();
  std::vector<std::string> failures = switchOffGoggles(rig.goggles);
  try {
    if (rig.marker.driver == MarkerDriver::Gpio) openMarker(rig.marker);
  } catch (const Error& error) {
    failures.emplace_back(error.what());
  }

  for (const std::string& failure : failures) printWarning(failure);
  if (arguments.json()) {
    printJson({{"real_outputs", rig.goggles.real()}, {"failures", failures}});
  } else if (!failures.empty()) {
    fmt::print("Not every output could be switched off. If a light is on, cut its power.\n");
  } else if (rig.goggles.real()) {
    fmt::print("The lights are off.\n");
  } else {
    fmt::print("This rig has no real goggles or LEDs. Name the one that has with --rig.\n");
  }
  return failures.empty() ? 0 : 1;
}

const CommandRegistration kLightsOffCommands(
    {{"lights-off",
      "Switch off every LED and marker line of the rig, after the engine has died",
      {{"--in-use", Parameter::Flag,
        "Take the rig of the server's last run if that was cut off, or else its saved one"}},
      lightsOff}});

}  // namespace
}  // namespace photic
