#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/compilation.h"

namespace photic {
namespace {

constexpr double kSameHz = 1e-6;
constexpr double kSameDegrees = 5;

struct PlacedTarget : Target {
  std::size_t sequence = 0;
};
using Targets = std::vector<PlacedTarget>;

Place placeOf(const Compilation& work, const PlacedTarget& target) {
  return work.placeOf(target.sequence, target.stimulus);
}

double degreesApart(double a, double b) { return std::abs(wrapDegrees(a - b)); }

// Over the whole experiment, since conditions in different sequences are compared too.
void refuseMergedFrequencies(const Compilation& work, const Targets& byFrequency) {
  const auto merged = std::ranges::adjacent_find(byFrequency, [](const Target& a, const Target& b) {
    return b.achievedHz - a.achievedHz < kSameHz &&
           std::abs(a.requested.frequencyHz - b.requested.frequencyHz) > 0.005;
  });
  if (merged == byFrequency.end()) return;
  const PlacedTarget& a = merged[0];
  const PlacedTarget& b = merged[1];
  work.refuse(placeOf(work, a),
              fmt::format("in whole frames {:g} Hz and {:g} Hz both become {:.5g} Hz, and could not be told "
                          "apart. Turn whole_frames off, or choose other frequencies.",
                          a.requested.frequencyHz, b.requested.frequencyHz, a.achievedHz),
              placeOf(work, b));
}

// True if it warned.
bool comparePair(Compilation& work, const PlacedTarget& a, const PlacedTarget& b) {
  const double together = std::min(a.onsetSeconds + a.durationSeconds, b.onsetSeconds + b.durationSeconds) -
                          std::max(a.onsetSeconds, b.onsetSeconds);
  if (together < 0.05) return false;
  // Codes of one length come round at one frequency, but differ by far more than its phase.
  if (a.requested.code != b.requested.code && !a.requested.code.empty() && !b.requested.code.empty())
    return false;
  // Phases count from each target's own first frame.
  const auto firstFrame = [&](const PlacedTarget& target) {
    return toSeconds(work.scripts[target.sequence].stimuli[target.stimulus].begin);
  };
  const double headStart = 360 * a.achievedHz * (firstFrame(b) - firstFrame(a));
  const double drift = 360 * std::abs(a.achievedHz - b.achievedHz) * together;
  if (drift > 4 * kSameDegrees || degreesApart(a.phaseDegrees + headStart, b.phaseDegrees) > kSameDegrees)
    return false;

  if (degreesApart(a.requested.phaseDegrees + headStart, b.requested.phaseDegrees) > 2 * kSameDegrees) {
    work.refuse(placeOf(work, a),
                fmt::format("their phases of {:g} and {:g} degrees both become {:.0f}, and could not be told "
                            "apart. Set y to \"auto\", or turn whole_frames off.",
                            a.requested.phaseDegrees, b.requested.phaseDegrees, a.phaseDegrees),
                placeOf(work, b));
  }
  work.warn(placeOf(work, b),
            fmt::format("it flickers like \"{}\", so the EEG cannot tell the two apart.", a.label));
  return true;
}

}  // namespace

void checkTargets(Compilation& work) {
  Targets targets;
  for (std::size_t sequence = 0; sequence < work.scripts.size(); ++sequence) {
    for (const Target& target : work.scripts[sequence].targets) targets.push_back({target, sequence});
  }
  std::ranges::stable_sort(targets, {}, &Target::achievedHz);
  refuseMergedFrequencies(work, targets);

  if (const double rateHz = work.equipment.amplifier.rateHz;
      rateHz > 0 && !targets.empty() && targets.back().achievedHz >= rateHz / 2) {
    work.warn(placeOf(work, targets.back()),
              fmt::format("{:g} samples/s cannot record {:g} Hz.", rateHz, targets.back().achievedHz));
  }

  std::ranges::stable_sort(targets, {}, &PlacedTarget::sequence);
  for (std::size_t later = 1; later < targets.size(); ++later) {
    const PlacedTarget& b = targets[later];
    for (std::size_t i = later; i-- > 0 && later - i < kMaxStimuliOnScreen;) {
      const PlacedTarget& a = targets[i];
      if (a.sequence != b.sequence || b.achievedHz - a.achievedHz > 1 || comparePair(work, a, b)) break;
    }
  }
}

}  // namespace photic
