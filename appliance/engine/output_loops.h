#pragma once

#include "appliance/engine/run_state.h"
#include "drivers/goggles/goggles.h"
#include "drivers/marker/marker.h"

// Each runs on a thread of its own until the run is over or stopped, and throws Error if its device fails.
namespace photic {

// Paces a run that has no display, by the clock. It knows each showing this long before it begins.
inline constexpr Duration kTimerLookAhead = 60ms;
void runTimerLoop(RunState& state);

void runMarkerLoop(RunState& state, MarkerOutput& output);

// Leaves the goggles dark, however it ends.
void runLedLoop(RunState& state, Goggles& goggles, double updateHz);

}  // namespace photic
