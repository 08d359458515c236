#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "drivers/amplifier/settings.h"
#include "drivers/audio/settings.h"
#include "drivers/buttons/settings.h"
#include "drivers/display/settings.h"
#include "drivers/goggles/settings.h"
#include "drivers/lsl/outlet.h"
#include "drivers/marker/settings.h"
#include "drivers/sensor/settings.h"
#include "drivers/sim/settings.h"

namespace photic {

// A rig profile: the hardware that experiments are compiled for and run on. docs/rigs.md describes the file.
struct Rig {
  std::string name;
  DisplaySettings display;
  SensorSettings sensor;
  MarkerSettings marker;
  GogglesSettings goggles;
  AudioSettings audio;
  ButtonSettings buttons;
  AmplifierSettings amplifier;
  lsl::OutSettings lsl;
  SimSettings sim;

  std::string json;        // the profile with its overrides, as it is stored with a session
  std::string filledJson;  // the same with the defaults of its plain keys written out
  std::vector<std::string> warnings;

  std::vector<GpioUse> gpioUses() const;
};

// `bytes` are a profile as it was saved, or empty for the simulated rig. Each override is KEY=VALUE.
Rig readRig(std::string_view bytes, std::string_view source, const std::vector<std::string>& overrides = {});
// An empty path is the simulated rig.
Rig loadRig(const std::filesystem::path& file, const std::vector<std::string>& overrides = {});

}  // namespace photic
