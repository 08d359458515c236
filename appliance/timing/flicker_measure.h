#pragma once

#include <complex>
#include <optional>

#include "appliance/timing/light_match.h"

namespace photic {

// The sine at the planned frequency, as it was recorded and as it should have been.
struct FlickerPair {
  std::complex<double> measured;
  std::complex<double> planned;

  std::complex<double> ratio() const { return measured / planned; }
};
// Nothing if the probe is too short.
std::optional<FlickerPair> compareFlicker(const Probe& probe, const SensorModel& model,
                                          Background::Window window);

// The sine at `hz` in a trace.
std::complex<double> phasorAt(const Trace& trace, double hz);

// The frequency near the strongest one in the trace, which need not be near `plannedHz`.
double measureFrequency(const Trace& trace, double plannedHz);

// Harmonics 2 to 5, as far as the trace can hold them, over the fundamental.
std::optional<double> harmonicDistortion(const Trace& trace, double hz);

}  // namespace photic
