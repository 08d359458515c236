#pragma once

#include <cstdint>
#include <span>

#include "core/instant.h"

namespace photic {

constexpr double kFullLightMicrovolts = 50'000;

struct WorldReading {
  double sensorMicrovolts = 0;  // the loopback, as it would reach an EEG input: about 0 to 50,000
  std::uint8_t markerLines = 0;
  double audioMicrovolts = 0;  // the audio loopback, up to 50,000 at full scale
};

// What the wires of a simulated amplifier are connected to.
class AnalogWorld {
 public:
  virtual ~AnalogWorld() = default;
  // The inputs for the sample taken at `time`. Analogue values are means over `period`, centred on `time`,
  // so ask only once time + period / 2 has passed, in time order and less than 5 s later.
  virtual WorldReading sample(Instant time, Duration period, std::span<double> eegMicrovolts) = 0;
};

}  // namespace photic
