#include "appliance/timing/expected_light.h"

#include <algorithm>
#include <numbers>

namespace photic {
namespace {

constexpr double kStepSeconds = 0.00025;

// Adds `level` from one place to another, in steps with fractions.
void paint(std::vector<double>& levels, double from, double to, double level) {
  from = std::max(from, 0.0);
  to = std::min(to, static_cast<double>(levels.size()));
  for (double cell = std::floor(from); cell < to; ++cell) {
    levels[static_cast<std::size_t>(cell)] += level * (std::min(cell + 1, to) - std::max(cell, from));
  }
}

}  // namespace

LightCurve::LightCurve(double begin, double step, std::span<const double> levels)
    : from_(begin), step_(step), integral_(levels.size() + 1) {
  for (std::size_t i = 0; i < levels.size(); ++i) integral_[i + 1] = integral_[i] + levels[i];
}

LightCurve LightCurve::highPassed(double cornerHz) const {
  std::vector<double> levels(integral_.size() - 1);
  const double share = -std::expm1(-2 * std::numbers::pi * cornerHz * step_);
  double blocked = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    levels[i] = integral_[i + 1] - integral_[i] - blocked;
    blocked += share * levels[i];
  }
  return {from_, step_, levels};
}

double LightCurve::integralTo(double seconds) const {
  const double place = std::clamp((seconds - from_) / step_, 0.0, static_cast<double>(integral_.size() - 1));
  const std::size_t cell = std::min(static_cast<std::size_t>(place), integral_.size() - 2);
  return step_ *
         (integral_[cell] + (place - static_cast<double>(cell)) * (integral_[cell + 1] - integral_[cell]));
}

std::vector<double> LightCurve::sample(std::span<const double> seconds, double width, double lag) const {
  std::vector<double> values(seconds.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = (integralTo(seconds[i] - lag + width / 2) - integralTo(seconds[i] - lag - width / 2)) / width;
  }
  return values;
}

bool ExpectedLight::onScreen(const TrialRecord& trial) const {
  const PlannedSequence& sequence = sequenceOf(trial);
  return plan_.mode && (sequence.onsetRow || sequence.leds.empty());
}

std::optional<ExpectedLight::Cue> ExpectedLight::cueOf(const TrialRecord& trial) const {
  const PlannedSequence& sequence = sequenceOf(trial);
  const Target* target = sequence.sensedTarget ? &plan_.targets[*sequence.sensedTarget] : nullptr;
  if (sequence.sensedLed) {
    const LedCue& cue = sequence.leds[*sequence.sensedLed];
    if (cue.begin >= trial.duration) return std::nullopt;
    return Cue{toSeconds(cue.begin), toSeconds(std::min(cue.end, trial.duration)), target};
  }
  if (!sequence.sensed || !onScreen(trial) || sequence.sensed->begin >= trial.frames) return std::nullopt;
  const double row = plan_.sensorRow * plan_.mode->lineSeconds();
  return Cue{row + static_cast<double>(sequence.sensed->begin) * frameSeconds_,
             row + static_cast<double>(std::min(sequence.sensed->end, trial.frames)) * frameSeconds_, target};
}

LightCurve ExpectedLight::curve(Instant origin, double begin, double end) const {
  std::vector<double> levels(static_cast<std::size_t>((end - begin) / kStepSeconds) + 2);
  const auto cells = static_cast<double>(levels.size());
  const Instant from = origin + fromSeconds(begin);
  auto trial = std::ranges::lower_bound(trials_, from - 1s, {},
                                        [](const TrialRecord& each) { return each.start + each.duration; });
  for (; trial != trials_.end() && trial->start < origin + fromSeconds(end); ++trial) {
    const double start = toSeconds(trial->start - from) / kStepSeconds;
    if (plan_.loopback != LoopbackSource::Screen) {
      const double last = std::min(cells, start + toSeconds(trial->duration) / kStepSeconds);
      for (double at = std::max(0.0, start); at < last; at = std::floor(at) + 1) {
        const double to = std::min(std::floor(at) + 1, last);
        const GoggleLight light =
            plan_.lightAt(trial->sequence, fromSeconds(((at + to) / 2 - start) * kStepSeconds));
        paint(levels, at, to,
              plan_.loopback == LoopbackSource::Goggles ? light.modulation
                                                        : static_cast<float>(light.leds & 1));
      }
    } else if (const std::optional<ScreenCue>& cue = sequenceOf(*trial).sensed) {
      const double first = start + plan_.sensorRow * plan_.mode->lineSeconds() / kStepSeconds;
      const double frame = frameSeconds_ / kStepSeconds;
      for (std::int64_t k = std::max(cue->begin, static_cast<std::int64_t>(-first / frame));
           k < std::min(cue->end, trial->frames); ++k) {
        const double at = first + static_cast<double>(k) * frame;
        if (at >= cells) break;
        paint(levels, at, at + frame, cue->levelAt(k));
      }
    }
  }
  return {begin, kStepSeconds, levels};
}

}  // namespace photic
