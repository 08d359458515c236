#include "appliance/analysis/join/trigger_match.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "appliance/analysis/join/trigger_pairing.h"
#include "appliance/dsp/statistics.h"
#include "core/error.h"
#include "core/line_fit.h"

namespace photic {
namespace {

constexpr std::size_t kFewestPairs = 6;
// Of the markers within the recording. Below this, a fit is chance or the cable was hardly there.
constexpr double kLeastFoundShare = 0.7;
// A stray trigger can fall on a marker's time, but seldom.
constexpr double kLeastAgreeingShare = 0.95;
// So many triggers must speak for the best match against each other one.
constexpr std::size_t kFewestWitnesses = 4;
// As many triggers in a row beside markers that they do not fit: the recording has slipped there.
constexpr std::size_t kLongestMisfit = 6;
constexpr double kKnotSeconds = 120;

using Pairs = std::vector<TriggerMatch::Pair>;

class MatchJudge {
 public:
  MatchJudge(std::span<const SentTrigger> sent, std::span<const SeenTrigger> seen, double rateHz,
             std::int64_t samples)
      : sent_(sent), seen_(seen), rateHz_(rateHz), samples_(static_cast<double>(samples)) {}

  // A wiring gives each code always as the same other one.
  Pairs agreeing(Pairs pairs) const {
    std::map<int, std::map<int, std::size_t>> counts;
    for (const auto& pair : pairs) ++counts[sent_[pair.sent].code][seen_[pair.seen].code];
    std::erase_if(pairs, [&](const TriggerMatch::Pair& pair) {
      const std::map<int, std::size_t>& own = counts[sent_[pair.sent].code];
      return std::ranges::max_element(own, {}, [](const auto& each) { return each.second; })->first !=
             seen_[pair.seen].code;
    });
    return pairs;
  }

  TriggerMatch describe(const Pairs& pairs) const {
    TriggerMatch match{pairs, clockOf(pairs), maskOf(pairs)};
    std::set<int> shown;
    std::vector<bool> found(sent_.size());
    for (const auto& pair : pairs) {
      shown.insert(sent_[pair.sent].code);
      found[pair.sent] = true;
    }
    std::size_t signatureDue = 0;
    std::size_t signatureFound = 0;
    for (std::size_t i = 0; i < sent_.size(); ++i) {
      const double sample = match.clock.sampleAt(sent_[i].time);
      if (sample < 1 || sample > samples_ - 2) continue;
      signatureDue += sent_[i].ofSignature ? 1 : 0;
      signatureFound += sent_[i].ofSignature && found[i] ? 1 : 0;
      const bool visible =
          match.mask ? (sent_[i].code & static_cast<int>(*match.mask)) != 0 : shown.contains(sent_[i].code);
      match.lost += visible && !found[i] ? 1 : 0;
    }
    match.lacksSignature = signatureDue >= kFewestPairs && 2 * signatureFound < signatureDue;
    match.bySignature = !match.lacksSignature && signatureFound >= kFewestWitnesses;
    return match;
  }

  // Where a recorder was paused or lost samples without a word, all later triggers are early.
  void requireNoSlip(const TriggerMatch& match) const {
    const auto check = [&](std::size_t markers, double from, double to) {
      const auto first = std::ranges::upper_bound(seen_, from, {}, &SeenTrigger::sample);
      const auto triggers =
          std::lower_bound(first, seen_.end(), to,
                           [](const SeenTrigger& each, double sample) { return each.sample < sample; }) -
          first;
      if (markers >= kLongestMisfit && triggers >= static_cast<std::ptrdiff_t>(kLongestMisfit))
        throw InputError(
            fmt::format("From {:.1f} to {:.1f} s its triggers do not fit the markers, though elsewhere they "
                        "do. The recorder may "
                        "have been paused or have lost samples there, or this is another participant's file.",
                        std::max(0.0, from) / rateHz_, std::min(samples_, to) / rateHz_));
    };
    const auto dueAt = [&](std::size_t marker) { return match.clock.sampleAt(sent_[marker].time); };
    const auto visibleAmong = [&](std::size_t first, std::size_t end) {
      return static_cast<std::size_t>(
          std::ranges::count_if(sent_.subspan(first, end - first), [&](const SentTrigger& each) {
            const double sample = match.clock.sampleAt(each.time);
            return (each.code & static_cast<int>(match.mask.value_or(0xFF))) != 0 && sample >= 0 &&
                   sample < samples_;
          }));
    };
    std::size_t next = 0;
    double from = dueAt(0) - 2;
    for (const auto& pair : match.pairs) {
      check(visibleAmong(next, pair.sent), from, seen_[pair.seen].sample);
      next = pair.sent + 1;
      from = seen_[pair.seen].sample;
    }
    check(visibleAmong(next, sent_.size()), from, dueAt(sent_.size() - 1) + 2);
  }

 private:
  std::optional<std::uint32_t> maskOf(const Pairs& pairs) const {
    std::uint32_t mask = 0;
    for (const auto& pair : pairs) mask |= static_cast<std::uint32_t>(seen_[pair.seen].code);
    const auto fits = [&](const TriggerMatch::Pair& pair) {
      return (sent_[pair.sent].code & static_cast<int>(mask)) == seen_[pair.seen].code;
    };
    return mask != 0 && std::ranges::all_of(pairs, fits) ? std::optional(mask) : std::nullopt;
  }

  // A line through the pairs around each knot, so that a crystal may wander.
  ClockMap clockOf(const Pairs& pairs) const {
    const Instant first = sent_[pairs.front().sent].time;
    const double span = toSeconds(sent_[pairs.back().sent].time - first);
    const int steps = std::max(1, static_cast<int>(span / kKnotSeconds));
    ClockMap clock;
    for (int step = 0; step <= steps; ++step) {
      const double at = span * step / steps;
      LineFit line;
      for (const auto& pair : pairs) {
        const double seconds = toSeconds(sent_[pair.sent].time - first);
        line.add(seconds, seen_[pair.seen].sample,
                 1 / (1 + std::pow((seconds - at) / (2 * kKnotSeconds), 4)));
      }
      clock.knots.push_back({first + fromSeconds(at), line.at(at, rateHz_)});
    }
    return clock;
  }

  std::span<const SentTrigger> sent_;
  std::span<const SeenTrigger> seen_;
  double rateHz_;
  double samples_;
};

bool codesAgree(std::size_t agreeing, std::size_t byTime) {
  return static_cast<double>(agreeing) >= kLeastAgreeingShare * static_cast<double>(byTime);
}

// A missing trigger is no witness, since cables lose them. Only one that is there and that `other` leaves
// over is.
std::size_t witnessesFor(const Pairs& own, const Pairs& other) {
  std::size_t shared = 0;
  auto rival = other.begin();
  for (const auto& pair : own) {
    while (rival != other.end() && rival->seen < pair.seen) ++rival;
    shared += rival != other.end() && rival->seen == pair.seen ? 1 : 0;
  }
  return own.size() - shared;
}

}  // namespace

std::optional<TriggerStray> worstStray(const TriggerMatch& match, std::span<const SentTrigger> sent,
                                       std::span<const SeenTrigger> seen, double rateHz) {
  constexpr std::ptrdiff_t kInARow = 5;
  constexpr double kRoundingSamples = 0.7;
  constexpr double kCableSeconds = 0.0005;
  std::vector<double> errors;
  for (const auto& pair : match.pairs)
    errors.push_back(seen[pair.seen].sample - match.clock.sampleAt(sent[pair.sent].time));
  TriggerStray worst;
  for (std::ptrdiff_t first = 0; first + kInARow <= std::ssize(errors); ++first) {
    const double error = std::abs(median({errors.begin() + first, errors.begin() + first + kInARow}));
    if (error > worst.bySamples)
      worst = {seen[match.pairs[static_cast<std::size_t>(first + kInARow / 2)].seen].sample, error};
  }
  return worst.bySamples > kRoundingSamples + kCableSeconds * rateHz ? std::optional(worst) : std::nullopt;
}

TriggerMatch matchTriggers(std::span<const SentTrigger> sent, std::span<const SeenTrigger> seen,
                           double rateHz, std::int64_t samples) {
  if (std::min(sent.size(), seen.size()) < kFewestPairs)
    throw InputError(
        fmt::format("The session sent {} markers and the file has {} triggers, but it takes {} of each.",
                    sent.size(), seen.size(), kFewestPairs));
  const MatchJudge judge(sent, seen, rateHz, samples);
  TriggerPairing pairing(sent, seen, rateHz);
  // Each is worked out a second time below, since a steady rhythm has too many to keep.
  std::vector<std::pair<TriggerMatch::Pair, std::size_t>> readings;
  Pairs best;
  std::size_t bestByTime = 0;
  pairing.forEachReading([&](TriggerMatch::Pair anchor, const Pairs& byTime) {
    Pairs pairs = judge.agreeing(byTime);
    readings.emplace_back(anchor, pairs.size());
    if (pairs.size() <= best.size()) return;
    best = std::move(pairs);
    bestByTime = byTime.size();
  });

  const std::string notOurs = "It is not this session's recording, or its trigger cable was not connected.";
  if (best.size() < kFewestPairs || sent[best.front().sent].time == sent[best.back().sent].time)
    throw InputError(fmt::format("None of its {} triggers fit the times of the session's markers. {}",
                                 seen.size(), notOurs));
  if (!codesAgree(best.size(), bestByTime))
    throw InputError(
        "Its triggers have the times of the session's markers, but their codes come in another order. "
        "It is the recording of another session of the same experiment.");
  const TriggerMatch match = judge.describe(best);
  if (match.lacksSignature)
    throw InputError(
        "Its triggers have this session's rhythm, but not its signature. It is the recording of another "
        "session of the same experiment.");
  judge.requireNoSlip(match);
  if (static_cast<double>(best.size()) < kLeastFoundShare * static_cast<double>(best.size() + match.lost))
    throw InputError(fmt::format("At best it has {} of the {} markers that it should have. {}", best.size(),
                                 best.size() + match.lost, notOurs));

  for (const auto& [anchor, size] : readings) {
    if (3 * size < 2 * best.size() && best.size() - size >= kFewestWitnesses) continue;
    const double shift = (seen[anchor.seen].sample - match.clock.sampleAt(sent[anchor.sent].time)) / rateHz;
    if (std::abs(shift) < 2 * pairing.toleranceSeconds()) continue;
    const Pairs byTime = pairing.grownFrom(anchor);
    const Pairs rival = judge.agreeing(byTime);
    // One file may hold several runs of an experiment, which their codes or their signatures tell apart.
    if (!codesAgree(rival.size(), byTime.size()) && byTime.size() - rival.size() >= kFewestWitnesses)
      continue;
    if (match.bySignature && rival.size() >= kFewestPairs && judge.describe(rival).lacksSignature) continue;
    const std::size_t own = witnessesFor(best, rival);
    if (own < kFewestWitnesses || own <= 3 * witnessesFor(rival, best))
      throw InputError(
          fmt::format("Its triggers fit the session's markers at two places, {:.3f} s apart, and too little "
                      "tells which is right. "
                      "Set marker.signature in the rig, or give the trials some jitter.",
                      std::abs(shift)));
  }
  return match;
}

}  // namespace photic
