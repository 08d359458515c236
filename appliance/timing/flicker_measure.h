#pragma once

#include <complex>
#include <optional>

#include "appliance/timing/light_match.h"

namespace photic {

// The measured flicker over the planned one: 1 if it is as strong and in step. Nothing if the probe is too
// short.
std::optional<std::complex<double>> compareFlicker(const Probe& probe, const SensorModel& model,
                                                   Background::Window window);

// The sine at `hz` in a trace.
std::complex<double> phasorAt(const Trace& trace, double hz);

// The frequency near the strongest one in the trace, which need not be near `plannedHz`.
double measureFrequency(const Trace& trace, double plannedHz);

// Harmonics 2 to 5, as far as the trace can hold them, over the fundamental.
std::optional<double> harmonicDistortion(const Trace& trace, double hz);

}  // namespace photic
