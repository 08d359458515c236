#include "appliance/analysis/join/trigger_pairing.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/line_fit.h"

namespace photic {
namespace {

// A trigger box on USB adds this to the sample by which a trigger is known.
constexpr double kCableJitterSeconds = 0.0015;
constexpr double kWidestDrift = 1.5e-3;
constexpr double kWander = 5e-6;
constexpr std::size_t kAnchors = 24;
// A reading ends where this many triggers in a row fit no marker.
constexpr int kMostMisses = 24;
constexpr std::int64_t kMostPairingSteps = 1'000'000'000;

// The first and the last ones, where a signature is, and others spread between them.
std::vector<bool> anchorsAmong(std::size_t count) {
  std::vector<bool> chosen(count);
  for (std::size_t i = 0; i < kAnchors; ++i) chosen[i * (count - 1) / (kAnchors - 1)] = true;
  return chosen;
}

std::size_t nearestAmong(const std::vector<double>& times, double time) {
  const auto after = static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  return after == times.size() || (after > 0 && time - times[after - 1] < times[after] - time) ? after - 1
                                                                                               : after;
}

}  // namespace

TriggerPairing::TriggerPairing(std::span<const SentTrigger> sent, std::span<const SeenTrigger> seen,
                               double rateHz)
    : tolerance_(1 / rateHz + kCableJitterSeconds) {
  for (const SentTrigger& each : sent) sent_.push_back(toSeconds(each.time - sent.front().time));
  for (const SeenTrigger& each : seen) seen_.push_back(each.sample / rateHz);
}

std::vector<TriggerPairing::Pair> TriggerPairing::grownFrom(Pair anchor) {
  std::vector<Pair> pairs{anchor};
  LineFit line;  // of the markers' lead over the triggers
  line.add(seen_[anchor.seen], sent_[anchor.sent] - seen_[anchor.seen]);
  double span = 0;
  for (const std::ptrdiff_t direction : {-1, 1}) {
    Pair last = anchor;
    double lead = sent_[anchor.sent] - seen_[anchor.seen];  // near the last pair
    int misses = 0;
    for (auto i = static_cast<std::ptrdiff_t>(anchor.seen) + direction;
         i >= 0 && i < std::ssize(seen_) &&
         misses < std::min(kMostMisses, 4 + 4 * static_cast<int>(pairs.size()));
         i += direction, ++steps_) {
      const double time = seen_[static_cast<std::size_t>(i)];
      const double doubt = std::min(kWidestDrift, kWander + 2 * tolerance_ / std::max(span, 1e-9));
      const double distance = time - seen_[last.seen];
      const double expected = lead + (doubt < kWidestDrift ? line.slope(0) : 0) * distance;
      const std::size_t marker = nearestAmong(sent_, time + expected);
      const double error = sent_[marker] - time - expected;
      const bool onward = direction > 0 ? marker > last.sent : marker < last.sent;
      if (!onward || std::abs(error) > tolerance_ + doubt * std::abs(distance)) {
        ++misses;
        continue;
      }
      // Among close pairs the lead is an average, and after a long way it is taken afresh.
      lead = expected + error * std::clamp(doubt * std::abs(distance) / tolerance_, 0.25, 1.0);
      span += std::abs(distance);
      line.add(time, sent_[marker] - time);
      pairs.push_back(last = {marker, static_cast<std::size_t>(i)});
      misses = std::max(0, misses - 3);
    }
    if (direction < 0) std::ranges::reverse(pairs);
  }
  return pairs;
}

void TriggerPairing::forEachReading(const std::function<void(Pair, const std::vector<Pair>&)>& visit) {
  const std::vector<bool> sentAnchors = anchorsAmong(sent_.size());
  const std::vector<bool> seenAnchors = anchorsAmong(seen_.size());
  // By an anchor, the partners with which an earlier reading has paired it.
  std::vector<std::vector<bool>> triedWithSent(sent_.size());
  std::vector<std::vector<bool>> triedWithSeen(seen_.size());
  for (std::size_t i = 0; i < sent_.size(); ++i) triedWithSent[i].resize(sentAnchors[i] ? seen_.size() : 0);
  for (std::size_t i = 0; i < seen_.size(); ++i) triedWithSeen[i].resize(seenAnchors[i] ? sent_.size() : 0);

  const auto tryAnchor = [&](Pair anchor) {
    if (sentAnchors[anchor.sent] ? triedWithSent[anchor.sent][anchor.seen]
                                 : triedWithSeen[anchor.seen][anchor.sent])
      return;
    const std::vector<Pair> pairs = grownFrom(anchor);
    if (steps_ > kMostPairingSteps)
      throw InputError(
          "Its triggers are too many and too regular to be matched. Give the trials some jitter.");
    for (const Pair& pair : pairs) {
      if (sentAnchors[pair.sent]) triedWithSent[pair.sent][pair.seen] = true;
      if (seenAnchors[pair.seen]) triedWithSeen[pair.seen][pair.sent] = true;
    }
    if (pairs.size() > 2) visit(anchor, pairs);
  };
  for (std::size_t marker = 0; marker < sent_.size(); ++marker) {
    for (std::size_t trigger = 0; sentAnchors[marker] && trigger < seen_.size(); ++trigger)
      tryAnchor({marker, trigger});
  }
  for (std::size_t trigger = 0; trigger < seen_.size(); ++trigger) {
    for (std::size_t marker = 0; seenAnchors[trigger] && marker < sent_.size(); ++marker)
      tryAnchor({marker, trigger});
  }
}

}  // namespace photic
