#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/random.h"

namespace photic {

// A head whose visual cortex rings with changes of light, on a background of 1/f noise and mains hum.
class Participant {
 public:
  Participant(std::uint64_t seed, double mainsHz) : random_(seed), mainsHz_(mainsHz) {}

  // The next sample, `seconds` after the last. `light` is what has reached the cortex, 0 to 1.
  void step(double light, double seconds, std::span<double> microvolts);

 private:
  static constexpr std::size_t kBands = 5;

  Random random_;
  double mainsHz_;
  double elapsed_ = 0;
  double adapted_ = 0;
  double response_ = 0;
  double velocity_ = 0;
  std::vector<std::array<double, kBands>> noise_;
};

}  // namespace photic
