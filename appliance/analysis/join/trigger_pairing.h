#pragma once

#include <functional>

#include "appliance/analysis/join/trigger_match.h"

namespace photic {

// Pairs markers with triggers by their times alone. A reading supposes one pair, its anchor, and follows the
// two trains from there in both directions, learning the clocks' drift on the way.
class TriggerPairing {
 public:
  using Pair = TriggerMatch::Pair;

  TriggerPairing(std::span<const SentTrigger> sent, std::span<const SeenTrigger> seen, double rateHz);

  double toleranceSeconds() const { return tolerance_; }
  std::vector<Pair> grownFrom(Pair anchor);
  // Each that goes through one of many anchors, and once. Throws InputError if there are too many to try.
  void forEachReading(const std::function<void(Pair anchor, const std::vector<Pair>&)>& visit);

 private:
  std::vector<double> sent_;  // both in seconds
  std::vector<double> seen_;
  double tolerance_;
  std::int64_t steps_ = 0;
};

}  // namespace photic
