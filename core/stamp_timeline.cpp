#include "core/stamp_timeline.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace photic {
namespace {

constexpr double kRecentSeconds = 0.5;
constexpr double kLongestWaitSeconds = 2;
constexpr double kDoubtfulWaitSeconds = 3;
constexpr std::size_t kRememberedSeconds = 15;
// Until the stamps give the rate better than this, the nominal one is taken.
constexpr double kRateDoubt = 5e-4;
constexpr double kMostLostSamples = 1e12;

void remember(std::deque<double>& bySecond, double value) {
  bySecond.push_back(value);
  if (bySecond.size() > kRememberedSeconds) bySecond.pop_front();
}

double middleOf(const std::deque<double>& values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  return sorted[sorted.size() / 2];
}

}  // namespace

double StampTimeline::roughness() const {
  if (descents_.size() < 3) return std::max(descent_, descents_.empty() ? 0 : std::ranges::max(descents_));
  return middleOf(descents_);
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
  const double wait = std::min(kLongestWaitSeconds, 1.2 * late) +
                      (exact ? 3 * period_ : std::clamp(3 * rough, 0.3, kLongestWaitSeconds));
  double least = late;
  // A jump hardly beyond the usual unevenness needs many stamps behind it, or chance would make gaps. So does
  // one that has partly come back, since a second stall may hide the rest.
  const auto wanted = [&] {
    const bool doubtful = !exact && (least < 2 * rough || least < late - 2 * rough);
    return static_cast<std::size_t>((doubtful ? std::max(wait, kDoubtfulWaitSeconds) : wait) / period_) + 1;
  };
  for (std::size_t i = 1; i < std::min(wanted(), held_.size()) && least >= threshold; ++i) {
    const double own = late + held_[i] - held_.front() - static_cast<double>(i) * period_;
    least = std::min(least, own);
    // This chunk was only late, and the loss is at a later jump.
    const bool soon = static_cast<double>(i) * period_ < wait;
    if (!exact && soon && least < 2 * rough && held_[i] - held_[i - 1] - period_ > 2 * jump) return Place();
  }
  if (least < threshold) return Place();
  if (held_.size() < wanted() && !atEnd) return std::nullopt;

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
    // A clock that runs fast also takes the stamps ever lower, and that is no roughness.
    const double step = stamp - recent_.back().stamp - period_ * (1 - kRateDoubt);
    belowLatest_ = std::max(0.0, belowLatest_ - step);
    descent_ = std::max(descent_, belowLatest_);
  }
  // The rate is measured from the promptest of a stretch's first stamps.
  const double sinceOrigin = static_cast<double>(sample_ - origin_.sample) * period_;
  if (sinceOrigin < kRecentSeconds && stamp < origin_.stamp + sinceOrigin - period_ / 4)
    origin_ = {sample_, stamp};
  recent_.push_back({sample_++, stamp});
  while (static_cast<double>(recent_.size() - 1) * period_ > kRecentSeconds && recent_.size() > 2)
    recent_.pop_front();

  if (static_cast<double>(++samplesThisSecond_) * period_ < 1) return;
  remember(descents_, descent_);
  descent_ = belowLatest_ = 0;
  samplesThisSecond_ = 0;
  measurePeriod(stamp);
}

// By the median of several seconds, since any one stamp may come from a stall.
void StampTimeline::measurePeriod(double stamp) {
  const double span = stamp - origin_.stamp;
  const double period = span / static_cast<double>(std::max<std::int64_t>(1, sample_ - 1 - origin_.sample));
  if (span * kRateDoubt <= roughness() || std::abs(period / nominalPeriod_ - 1) >= 0.1) return;
  remember(periods_, period);
  if (periods_.size() >= 3) period_ = middleOf(periods_);
}

void StampTimeline::restart() {
  recent_.clear();
  belowLatest_ = 0;
}

}  // namespace photic
