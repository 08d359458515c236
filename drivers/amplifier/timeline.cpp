#include "drivers/amplifier/timeline.h"

#include <algorithm>
#include <utility>

namespace photic {
namespace {

// Data that has gained less than this much in this long is not going to catch up.
constexpr double kGainSeconds = 0.01;
constexpr Duration kSettleTime = 400ms;
constexpr double kJitterSeconds = 0.05;
// A counter that turns faster is within reach of the host's jitter.
constexpr double kShortestSureWrapSeconds = 0.2;
constexpr std::size_t kMostHeldBytes = 64 << 20;

}  // namespace

Timeline::Timeline(FrameFormat format, double frameRateHz)
    : format_(std::move(format)),
      rateHz_(frameRateHz),
      wrapSeconds_(static_cast<double>(format_.counterPeriod()) / rateHz_),
      suspiciousSeconds_(
          std::max(wrapSeconds_ == 0 ? 0.25 : std::clamp(0.75 * wrapSeconds_, 0.004, 0.75), 3 / rateHz_)) {}

void Timeline::push(const Frame& frame, const Take& take) {
  while (!held_.empty() &&
         (frame.arrival - lastGain_ > kSettleTime || held_.size() * format_.size > kMostHeldBytes)) {
    settle(take);
  }
  Entry entry = follow(frame);
  started_ = true;
  counter_ = frame.counter;
  consider(std::move(entry), take);
}

void Timeline::flush(const Take& take) {
  while (!held_.empty()) settle(take);
}

Timeline::Entry Timeline::follow(const Frame& frame) const {
  Entry entry{frame, 1, frame.skippedBytes > 0 ? "damaged data" : "lost packets"};
  if (!started_ || (restarted_ && held_.empty())) return entry;
  if (format_.counterBytes > 0) {
    entry.step = format_.step(counter_ + 1, frame.counter) + 1;
  } else if (frame.skippedBytes > 0) {
    const std::size_t lost = (frame.skippedBytes + frame.bytes.size() / 2) / frame.bytes.size();
    entry.step += std::max<std::int64_t>(1, static_cast<std::int64_t>(lost));
    entry.estimated = true;
  }
  return entry;
}

void Timeline::consider(Entry entry, const Take& take) {
  if (held_.empty() && !restarted_) {
    // Asking for a pause as well leaves alone an amplifier that is merely slower than its nominal rate.
    const bool paused = number_ >= 0 && toSeconds(entry.frame.arrival - arrival_) > suspiciousSeconds_ / 2;
    if (!paused || lateness(number_ + entry.step, entry.frame.arrival) < suspiciousSeconds_) {
      place(entry, take);
      return;
    }
  }
  hold(std::move(entry));
  if (!restarted_ && leastLate_ < suspiciousSeconds_ * 2 / 3) {
    for (const Entry& delayed : std::exchange(held_, {})) place(delayed, take);
  }
}

void Timeline::hold(Entry entry) {
  if (held_.empty()) {
    heldNumber_ = number_;
    leastLate_ = lateAtLastGain_ = kNever;
  }
  heldNumber_ += entry.step;
  leastLate_ = std::min(leastLate_, lateness(heldNumber_, entry.frame.arrival));
  if (leastLate_ < lateAtLastGain_ - kGainSeconds) {
    lateAtLastGain_ = leastLate_;
    lastGain_ = entry.frame.arrival;
  }
  entry.copy = Bytes(entry.frame.bytes.begin(), entry.frame.bytes.end());
  entry.frame.bytes = entry.copy;
  held_.push_back(std::move(entry));
}

void Timeline::settle(const Take& take) {
  std::vector<Entry> held = std::exchange(held_, {});
  const auto loss =
      beginsWithOldFrames(held) ? std::ranges::max_element(held, {}, &Entry::step) : held.begin();
  explainLateness(*loss);
  restarted_ = false;
  for (auto entry = held.begin(); entry != held.end(); ++entry) {
    if (entry <= loss) {
      place(*entry, take);
    } else {
      consider(std::move(*entry), take);
    }
  }
}

// A buffer that overflowed delivers what it kept first, and the loss is further on, where the counter jumps.
bool Timeline::beginsWithOldFrames(const std::vector<Entry>& held) const {
  const double usualDelay =
      std::max(thisSecond_.latest, lastSecond_.latest) - std::min(thisSecond_.earliest, lastSecond_.earliest);
  const double delay = lateness(number_ + held.front().step, held.front().frame.arrival) - leastLate_;
  return !restarted_ && delay > usualDelay + kJitterSeconds;
}

void Timeline::explainLateness(Entry& entry) const {
  const double wraps = wrapSeconds_ > 0 ? std::round(leastLate_ / wrapSeconds_) : 0;
  const double unexplained = std::abs(leastLate_ - wraps * wrapSeconds_);
  if (!restarted_ && wraps >= 1 && unexplained <= std::min(wrapSeconds_ / 4, 0.25)) {
    entry.step += static_cast<std::int64_t>(wraps) * format_.counterPeriod();
    entry.cause = "lost packets";
    entry.estimated = wrapSeconds_ < kShortestSureWrapSeconds;
    return;
  }
  entry.step += std::max<std::int64_t>(1, std::llround(leastLate_ * rateHz_));
  entry.cause = restarted_ ? "amplifier disconnected" : "amplifier silent";
  entry.estimated = true;
}

void Timeline::place(const Entry& entry, const Take& take) {
  number_ += entry.step;
  arrival_ = entry.frame.arrival;
  if (arrival_ - secondBegan_ > 1s) {
    lastSecond_ = std::exchange(thisSecond_, {});
    secondBegan_ = arrival_;
  }
  const double offset = offsetOf(number_, arrival_);
  thisSecond_ = {std::min(thisSecond_.earliest, offset), std::max(thisSecond_.latest, offset)};
  take({entry.frame, number_, entry.cause, entry.estimated});
}

double Timeline::offsetOf(std::int64_t number, Instant arrival) const {
  return toSeconds(arrival.time_since_epoch()) - static_cast<double>(number) / rateHz_;
}

double Timeline::lateness(std::int64_t number, Instant arrival) const {
  return offsetOf(number, arrival) - std::min(thisSecond_.earliest, lastSecond_.earliest);
}

}  // namespace photic
