#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "drivers/amplifier/settings.h"
#include "drivers/buttons/settings.h"
#include "drivers/display/settings.h"
#include "drivers/goggles/settings.h"
#include "drivers/marker/settings.h"
#include "drivers/sim/settings.h"

namespace photic {

// Where the light sensor sits on the screen, in the screen's pixels.
struct SensorSettings {
  bool patch = true;  // false: nothing is drawn for it, and it sees whatever the experiment shows there
  // The centre. Negative values count from the right and the bottom.
  double x = 32;
  double y = 32;
  double size = 64;
};

// A rig profile: the hardware that experiments are compiled for and run on. docs/rigs.md describes the file.
struct Rig {
  std::string name;
  DisplaySettings display;
  SensorSettings sensor;
  MarkerSettings marker;
  GogglesSettings goggles;
  ButtonSettings buttons;
  AmplifierSettings amplifier;
  SimSettings sim;

  std::string json;  // the profile with its overrides, as it is stored with a session
};

// `bytes` are a profile as it was saved, or empty for the simulated rig. Each override is KEY=VALUE.
Rig readRig(std::string_view bytes, std::string_view source, const std::vector<std::string>& overrides = {});
// An empty path is the simulated rig.
Rig loadRig(const std::filesystem::path& file, const std::vector<std::string>& overrides = {});

}  // namespace photic
