#include "db/formats/xdf_clock.h"

#include <cmath>

namespace photic {
namespace {

// No drift and no busy network moves an offset this much from one measurement to the next.
constexpr double kResetSeconds = 1;

bool isReset(const ClockOffset& before, const ClockOffset& after) {
  return after.time < before.time || std::abs(after.seconds - before.seconds) > kResetSeconds;
}

// An offset that a slow packet has spoilt counts ever less, by how far it is off.
LineFit robustLine(std::span<const ClockOffset> offsets) {
  constexpr double kUsualErrorSeconds = 1e-4;
  constexpr int kRounds = 30;
  LineFit line;
  for (int round = 0; round < kRounds; ++round) {
    LineFit next;
    for (const ClockOffset& offset : offsets) {
      const double error = round == 0 ? 0 : std::abs(offset.seconds - line.at(offset.time, 0));
      next.add(offset.time, offset.seconds, 1 / std::max(error, kUsualErrorSeconds));
    }
    line = next;
  }
  return line;
}

}  // namespace

SenderClock::SenderClock(std::span<const ClockOffset> offsets) {
  while (!offsets.empty()) {
    std::size_t count = 1;
    while (count < offsets.size() && !isReset(offsets[count - 1], offsets[count])) ++count;
    stretches_.push_back({offsets.front().time, offsets[count - 1].time, robustLine(offsets.first(count))});
    offsets = offsets.subspan(count);
  }
}

double SenderClock::offsetAt(double stamp) {
  if (stretches_.empty()) return 0;
  // After a reboot a clock may show times that it has shown before, and then only its going back tells.
  bool wentBack = lastStamp_ && stamp < *lastStamp_ - kResetSeconds;
  lastStamp_ = stamp;
  for (; current_ + 1 < stretches_.size(); ++current_, wentBack = false) {
    const double own = stretches_[current_].distanceTo(stamp);
    const double next = stretches_[current_ + 1].distanceTo(stamp);
    const bool rebooted = stretches_[current_ + 1].first < stretches_[current_].last;
    const bool overlaps = rebooted && stretches_[current_ + 1].last > stretches_[current_].first;
    if (!(wentBack && rebooted) && (overlaps || next >= own)) break;
  }
  // Stamps of another clock, such as Unix time, must not run up the drift.
  const Stretch& stretch = stretches_[current_];
  constexpr double kReachSeconds = 60;
  return stretch.line.at(std::clamp(stamp, stretch.first - kReachSeconds, stretch.last + kReachSeconds), 0);
}

}  // namespace photic
