#pragma once

#include <vector>

#include "core/instant.h"

namespace photic {

// Host time against sample number: straight lines between knots, continued past both ends.
// Sample n was taken at position n exactly, so positions between samples are fractions.
struct ClockMap {
  struct Knot {
    Instant time;
    double sample = 0;
  };
  // In time order, at distinct times. Fewer than two means that there is no alignment.
  std::vector<Knot> knots;

  bool empty() const { return knots.size() < 2; }
  double sampleAt(Instant time) const;
  Instant timeAt(double sample) const;
  // Samples per second of host time, around `time`.
  double rateAt(Instant time) const;
};

}  // namespace photic
