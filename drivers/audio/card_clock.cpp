#include "drivers/audio/card_clock.h"

#include <algorithm>

namespace photic {
namespace {

constexpr int kBatchReadings = 128;
// While a stream starts, drivers guess their position, and may guess ahead.
constexpr double kStartSeconds = toSeconds(CardClock::kSettling) / 2;
constexpr double kJumpSeconds = 0.003;
// Holds the drift near nothing until the points span enough time to tell it; in seconds squared.
constexpr double kDriftPrior = 0.1;

}  // namespace

void CardClock::restart(Instant now) {
  origin_ = now;
  level_ = 0;
  inBatch_ = 0;
  batches_ = 0;
}

std::optional<Instant> CardClock::add(const AudioPosition& reading) {
  const double time = toSeconds(reading.time - origin_);
  const Point point{time, static_cast<double>(reading.played) / nominalHz_ - time};
  if (time < kStartSeconds || reading.played <= 0) {
    level_ += above(point);
    return std::nullopt;
  }
  if (inBatch_++ == 0 || above(point) > above(promptest_)) promptest_ = point;
  if (batches_ == 0) level_ += above(promptest_);
  if (inBatch_ < kBatchReadings) return std::nullopt;

  std::optional<Instant> lastInStep;
  if (batches_ > 0 && std::abs(above(promptest_)) > kJumpSeconds) {
    lastInStep = origin_ + fromSeconds(kept_[(batches_ - 1) % kept_.size()].time);
    batches_ = 0;
  }
  kept_[batches_++ % kept_.size()] = promptest_;
  inBatch_ = 0;
  fit();
  return lastInStep;
}

void CardClock::fit() {
  const std::span<const Point> points(kept_.data(), std::min(batches_, kept_.size()));
  Point mean;
  for (const Point& point : points) {
    mean.time += point.time / static_cast<double>(points.size());
    mean.ahead += point.ahead / static_cast<double>(points.size());
  }
  double squares = kDriftPrior;
  double products = 0;
  for (const Point& point : points) {
    squares += (point.time - mean.time) * (point.time - mean.time);
    products += (point.time - mean.time) * (point.ahead - mean.ahead);
  }
  drift_ = products / squares;
  level_ = mean.ahead - drift_ * mean.time;
}

double CardClock::frameAt(Instant time) const {
  return nominalHz_ * (level_ + (1 + drift_) * toSeconds(time - origin_));
}

Instant CardClock::timeOf(double frame) const {
  return origin_ + fromSeconds((frame / nominalHz_ - level_) / (1 + drift_));
}

}  // namespace photic
