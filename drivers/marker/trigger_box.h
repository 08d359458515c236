#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/instant.h"
#include "core/json_fields.h"
#include "drivers/marker/marker.h"

namespace photic {

// A box that puts each byte from a serial port on eight lines.
struct TriggerBoxSettings {
  std::string port;
  int baud = 115200;
  // For a box that ends each pulse by itself: how long it makes them.
  std::optional<Duration> ownPulse;
};

// Takes its own keys from the rig profile's "marker".
TriggerBoxSettings readTriggerBoxSettings(JsonFields& marker);
std::unique_ptr<MarkerOutput> openTriggerBox(const TriggerBoxSettings& settings);

}  // namespace photic
