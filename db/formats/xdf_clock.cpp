#include "db/formats/xdf_clock.h"

#include <cmath>

namespace photic {
namespace {

// No drift and no busy network moves an offset this much from one measurement to the next.
constexpr double kResetSeconds = 1;
// How far from the offsets that were measured their line is trusted.
constexpr double kReachSeconds = 60;

using Offsets = std::span<const ClockOffset>;

bool isReset(const ClockOffset& before, const ClockOffset& after) {
  return after.time < before.time || std::abs(after.seconds - before.seconds) > kResetSeconds;
}

std::vector<Offsets> splitAtResets(Offsets offsets) {
  std::vector<Offsets> runs;
  while (!offsets.empty()) {
    std::size_t count = 1;
    while (count < offsets.size() && !isReset(offsets[count - 1], offsets[count])) ++count;
    runs.push_back(offsets.first(count));
    offsets = offsets.subspan(count);
  }
  return runs;
}

// A measurement that failed, as one does when its sender closes, can leave any number. That is no reset if
// the clock went on as before.
bool isWild(Offsets before, const ClockOffset& lone, Offsets after) {
  if (!before.empty() && !after.empty() && !isReset(before.back(), after.front())) return true;
  if (before.size() > 1 && std::abs(lone.time - before.back().time) < kReachSeconds) return true;
  return after.size() > 1 && std::abs(lone.time - after.front().time) < kReachSeconds;
}

std::vector<ClockOffset> withoutWildOnes(Offsets offsets) {
  const std::vector<Offsets> runs = splitAtResets(offsets);
  std::vector<ClockOffset> kept;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Offsets before = i > 0 ? runs[i - 1] : Offsets();
    const Offsets after = i + 1 < runs.size() ? runs[i + 1] : Offsets();
    if (runs[i].size() > 1 || !isWild(before, runs[i].front(), after))
      kept.insert(kept.end(), runs[i].begin(), runs[i].end());
  }
  return kept;
}

// An offset that a slow packet has spoilt counts ever less, by how far it is off.
LineFit robustLine(Offsets offsets) {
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
  const std::vector<ClockOffset> sound = withoutWildOnes(offsets);
  for (const Offsets run : splitAtResets(sound))
    stretches_.push_back({run.front().time, run.back().time, robustLine(run)});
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
  return stretch.line.at(std::clamp(stamp, stretch.first - kReachSeconds, stretch.last + kReachSeconds), 0);
}

}  // namespace photic
