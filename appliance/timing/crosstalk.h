#pragma once

#include <optional>
#include <span>
#include <vector>

namespace photic {

// Tells a leak from a brain's response to the same light. A brain takes tens of milliseconds to follow what
// it could not foresee, and a wire takes none. So each signal is cut down to the part that its own past does
// not predict, and the two are compared within one sample.
class CrosstalkTest {
 public:
  // NaN marks missing samples.
  explicit CrosstalkTest(std::span<const double> loopback);

  // The share of the loopback in an EEG channel over the same samples, if there is clearly some.
  std::optional<double> leakIn(std::span<const double> eeg) const;

 private:
  std::vector<double> steps_;
  std::vector<double> innovation_;
};

}  // namespace photic
