#pragma once

#include <optional>
#include <vector>

#include "drivers/display/mode.h"

namespace photic {

struct WantedPhase {
  double degrees = 0;
  double height = 0;          // of the target, in rows
  std::optional<double> row;  // if the target must stay where it is; only the first such one is kept to
};

struct PhasePlacement {
  int startFrame = 0;
  double row = 0;  // of the target's centre
};

// Whole-frame square waves of `period` frames have only `period` phases, but each row lights up later than
// the one above it. This gives every target the starting frame and row that make the phases differ as wanted,
// as far from the screen's edges as they can be. Throws InputError with the reason if there is no such
// layout.
std::vector<PhasePlacement> planPhases(const DisplayMode& mode, int period,
                                       const std::vector<WantedPhase>& wanted);

}  // namespace photic
