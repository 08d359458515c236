#include "core/stamp_timeline.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace photic {
namespace {

constexpr double kRecentSeconds = 0.5;
constexpr double kLongestWaitSeconds = 2;
constexpr std::size_t kRememberedSeconds = 15;
// Until the stamps give the rate better than this, the nominal one is taken.
constexpr double kRateDoubt = 5e-4;
constexpr double kMostLostSamples = 1e12;

}  // namespace

double StampTimeline::roughness() const {
  if (descents_.size() < 3) return std::max(descent_, descents_.empty() ? 0 : std::ranges::max(descents_));
  std::vector<double> sorted(descents_.begin(), descents_.end());
  std::ranges::sort(sorted);
  return sorted[sorted.size() / 2];
}

// Of the next sample, against the promptest of the recent ones.
double StampTimeline::lateness(double stamp) const {
  double due = HUGE_VAL;
  for (const Stamped& each : recent_)
    due = std::min(due, each.stamp + static_cast<double>(sample_ - each.sample) * period_);
  return stamp - due;
}

std::optional<StampTimeline::Place> StampTimeline::placeOfJump(double threshold, bool atEnd) const {
  const double rough = roughness();
  const bool exact = rough < period_ / 4;
  const double jump = held_.front() - recent_.back().stamp - period_;
  const double late = exact ? jump : lateness(held_.front());
  // A sender that has stalled sends all that it owes at once.
  const double wait =
      std::min(kLongestWaitSeconds, 1.2 * late) + (exact ? 3 * period_ : std::max(0.3, 3 * rough));
  const auto wanted = static_cast<std::size_t>(std::min(wait, 2 * kLongestWaitSeconds) / period_) + 1;

  double least = late;
  for (std::size_t i = 1; i < std::min(wanted, held_.size()) && least >= threshold; ++i) {
    const double own = late + held_[i] - held_.front() - static_cast<double>(i) * period_;
    least = std::min(least, own);
    // This chunk was only late, and the loss is at a later jump.
    if (!exact && least < 2 * rough && held_[i] - held_[i - 1] - period_ > 2 * jump) return Place();
  }
  if (least < threshold) return Place();
  if (held_.size() < wanted && !atEnd) return std::nullopt;

  const double measured = recent_.back().stamp - origin_.stamp;
  const double doubt =
      rough + least * (measured > 0 ? std::min(kRateDoubt, (rough + 1e-6) / measured) : kRateDoubt);
  return Place{std::llround(std::min(least / period_, kMostLostSamples)), doubt > period_ / 3};
}

std::optional<StampTimeline::Place> StampTimeline::next(bool atEnd) {
  if (held_.empty()) return std::nullopt;
  std::optional<Place> place = Place();
  if (const double jump = recent_.empty() ? 0 : held_.front() - recent_.back().stamp - period_;
      jump > period_ / 2) {
    const double threshold = std::max(period_ / 2, 0.6 * roughness());
    if (jump > threshold) place = placeOfJump(threshold, atEnd);
  }
  if (place) accept(*place);
  return place;
}

void StampTimeline::accept(Place place) {
  const double stamp = held_.front();
  held_.pop_front();
  sample_ += place.lostBefore;
  if (place.estimated) recent_.clear();
  if (recent_.empty()) {
    origin_ = {sample_, stamp};
  } else if (place.lostBefore == 0) {
    belowLatest_ = std::max(0.0, belowLatest_ - (stamp - recent_.back().stamp - period_));
    descent_ = std::max(descent_, belowLatest_);
  }
  recent_.push_back({sample_++, stamp});
  while (static_cast<double>(recent_.size() - 1) * period_ > kRecentSeconds && recent_.size() > 2)
    recent_.pop_front();

  if (static_cast<double>(++samplesThisSecond_) * period_ < 1) return;
  descents_.push_back(descent_);
  if (descents_.size() > kRememberedSeconds) descents_.pop_front();
  descent_ = belowLatest_ = 0;
  samplesThisSecond_ = 0;
  const double span = stamp - origin_.stamp;
  const double period = span / static_cast<double>(std::max<std::int64_t>(1, sample_ - 1 - origin_.sample));
  if (span * kRateDoubt > roughness() && std::abs(period / nominalPeriod_ - 1) < 0.1) period_ = period;
}

void StampTimeline::restart() {
  recent_.clear();
  belowLatest_ = 0;
}

}  // namespace photic
