#pragma once

#include <span>

#include "appliance/timing/light_match.h"

namespace photic {

// AC coupling moves a sine as a shorter lag would, so the two must be fitted together. Does that for the
// probes that are of sines, starting from `model`, and notes in it how much room they leave for the lag.
void fitCouplingToSines(std::span<const Probe> probes, SensorModel& model);

}  // namespace photic
