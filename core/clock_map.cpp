#include "core/clock_map.h"

#include <algorithm>

namespace photic {
namespace {

auto knotAfter(const std::vector<ClockMap::Knot>& knots, Instant time) {
  return std::ranges::upper_bound(knots.begin() + 1, knots.end() - 1, time, {}, &ClockMap::Knot::time);
}

}  // namespace

double ClockMap::sampleAt(Instant time) const {
  const Knot& before = *(knotAfter(knots, time) - 1);
  return before.sample + toSeconds(time - before.time) * rateAt(time);
}

Instant ClockMap::timeAt(double sample) const {
  const Knot& before =
      *(std::ranges::upper_bound(knots.begin() + 1, knots.end() - 1, sample, {}, &Knot::sample) - 1);
  return before.time + fromSeconds((sample - before.sample) / rateAt(before.time));
}

double ClockMap::rateAt(Instant time) const {
  const auto after = knotAfter(knots, time);
  const auto before = after - 1;
  return (after->sample - before->sample) / toSeconds(after->time - before->time);
}

}  // namespace photic
