#pragma once

#include <memory>
#include <vector>

#include "core/json_fields.h"
#include "drivers/goggles/goggles.h"

namespace photic {

// Pwm and Mcp4725 are the modulating signal with six level lines; Gpio has only plain LEDs.
enum class GogglesDriver { Sim, Pwm, Mcp4725, Mcp4728, Gpio, None };

// The rig profile's "goggles".
struct GogglesSettings {
  GogglesDriver driver = GogglesDriver::Sim;
  double updateHz = 1000;
  double ceiling = 1;  // the highest modulation, 0 to 1
  std::vector<unsigned> ledLines;

  bool modulates() const { return driver != GogglesDriver::Gpio && driver != GogglesDriver::None; }
  // Each colour is at 100, 50, 25 or 0 %; the engine hands the driver only those.
  bool fourLevels() const { return driver != GogglesDriver::Mcp4728; }
  bool real() const { return driver != GogglesDriver::Sim && driver != GogglesDriver::None; }
};

GogglesSettings readGogglesSettings(JsonFields fields);
// For the real drivers.
std::unique_ptr<Goggles> openGoggles(const GogglesSettings& settings);

}  // namespace photic
