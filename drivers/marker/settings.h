#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/instant.h"
#include "core/json_fields.h"
#include "drivers/gpio/line_settings.h"
#include "drivers/marker/marker.h"
#include "drivers/marker/trigger_box.h"

namespace photic {

enum class MarkerDriver { Sim, Gpio, Serial, None };

// The rig profile's "marker".
struct MarkerSettings {
  MarkerDriver driver = MarkerDriver::Sim;
  std::vector<unsigned> lines;  // BCM numbers, lowest bit first
  std::string chip;             // a label or a path; empty finds the Pi's
  Duration delay = 500us;       // from the flip's stamp to the pulse
  // If absent, the engine chooses one that the amplifier can see.
  std::optional<Duration> pulse;
  TriggerBoxSettings box;
  // A burst of markers before and after the run, by which another system's recording is known as this
  // session's.
  bool signature = false;

  // The bits of a code that this output carries.
  std::uint32_t mask() const;
  std::vector<GpioUse> gpioUses() const;
};

MarkerSettings readMarkerSettings(JsonFields fields);
// For the drivers gpio and serial.
std::unique_ptr<MarkerOutput> openMarker(const MarkerSettings& settings);

}  // namespace photic
