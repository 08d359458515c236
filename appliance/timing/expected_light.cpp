#include "appliance/timing/expected_light.h"

#include <algorithm>
#include <array>
#include <numbers>

namespace photic {
namespace {

constexpr double kStepSeconds = 0.00025;
// Of full light. No sensor tells a smaller change from its noise.
constexpr double kFaintestChange = 0.002;
// A wave on the LEDs changes between their steps, and does so within this long of one.
constexpr double kSlowestWaveSeconds = 10;

// Adds `level` from one place to another, in steps with fractions.
void paint(std::vector<double>& levels, double from, double to, double level) {
  from = std::max(from, 0.0);
  to = std::min(to, static_cast<double>(levels.size()));
  for (double cell = std::floor(from); cell < to; ++cell) {
    levels[static_cast<std::size_t>(cell)] += level * (std::min(cell + 1, to) - std::max(cell, from));
  }
}

// Whether a change in this frame is of something that was already in sight. A flicker that begins with its
// dark half is not, but a pattern that reverses is.
bool isLaterChange(const Script& script, std::int64_t frame) {
  if (frame == 0 || std::ranges::count(script.screen, frame, &ScreenCue::begin) > 0) return false;
  return !script.sensedTarget || script.targets[*script.sensedTarget].requested.mode == FlickerMode::Reversal;
}

// In which the stimulus that the sensor follows appears. The patch's pulses follow none.
std::int64_t firstLitFrame(const Script& script, const Stage& stage) {
  if (script.mirror) return script.mirror->begin;
  return stage.patch || script.screen.empty()
             ? 0
             : std::ranges::min_element(script.screen, {}, &ScreenCue::begin)->begin;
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

double LightCurve::stepAt(double seconds) const {
  const std::vector<double> sides = sample(std::array{seconds - 0.001, seconds + 0.001}, 0.0005, 0);
  return sides[1] - sides[0];
}

bool ExpectedLight::onScreen(const TrialRecord& trial) const {
  const Script& script = pool_.at(trial.sequence);
  return stage_.mode && (script.onsetRow || script.leds.empty());
}

bool ExpectedLight::reachesSensor(const TrialRecord& trial) const {
  const Script& script = pool_.at(trial.sequence);
  if (fromScreen()) return onScreen(trial) && (!stage_.patch || script.mirror || !script.pulses.empty());
  return std::ranges::any_of(script.leds, [&](const LedCue& cue) { return isWired(cue); });
}

bool ExpectedLight::reachesSensor(const TrialRecord& trial, const ScriptEvent& event) const {
  if (fromScreen()) return event.row && reachesSensor(trial);
  return std::ranges::any_of(pool_.at(trial.sequence).leds, [&](const LedCue& cue) {
    return cue.stimulus == event.stimulus && isWired(cue);
  });
}

bool ExpectedLight::isWired(const LedCue& cue) const {
  return cue.led == (stage_.loopback == LoopbackSource::Led ? std::optional(0) : std::nullopt);
}

double ExpectedLight::secondsTo(const ScriptEvent& event) const {
  return event.row ? secondsToTickOf(event) : toSeconds(event.time);
}

double ExpectedLight::secondsToTickOf(const ScriptEvent& event) const {
  return static_cast<double>(stage_.ticksIn(toSeconds(event.time))) * frameSeconds_;
}

std::optional<double> ExpectedLight::edgeOf(const TrialRecord& trial, const ScriptEvent& event) const {
  if (!reachesSensor(trial, event)) return std::nullopt;
  const double edge = rowSeconds() + secondsTo(event);
  const double step = curve(trial.start, edge - 0.002, edge + 0.002).stepAt(edge);
  // The end of a pulse marks nothing.
  const bool pulsed = fromScreen() && stage_.patch && !pool_.at(trial.sequence).mirror;
  return (pulsed ? step : std::abs(step)) > kFaintestChange ? std::optional(edge) : std::nullopt;
}

std::vector<double> ExpectedLight::someEventEdges(const TrialRecord& trial, std::size_t most) const {
  const std::vector<ScriptEvent>& events = pool_.at(trial.sequence).events;
  const auto shown = static_cast<std::size_t>(
      std::ranges::lower_bound(events, trial.duration, {}, &ScriptEvent::time) - events.begin());
  const std::size_t count = std::min(most, shown);
  std::vector<double> edges;
  for (std::size_t i = 1; i <= count; ++i) {
    if (const std::optional<double> edge = edgeOf(trial, events[i * shown / count - 1]))
      edges.push_back(*edge);
  }
  return edges;
}

std::vector<double> ExpectedLight::risesOf(const TrialRecord& trial, std::size_t most) const {
  constexpr double kLongestSeconds = 10;
  if (!fromScreen()) return {};
  std::vector<double> levels{levelBefore(trial)};
  for (std::int64_t frame = 0; frame < std::min(trial.frames, stage_.ticksIn(kLongestSeconds)); ++frame)
    levels.push_back(light_.inFrame(pool_.at(trial.sequence), frame, trial.number));
  const auto [least, greatest] = std::ranges::minmax(levels);
  const double middle = (least + greatest) / 2;
  std::vector<double> rises;
  for (std::size_t i = 0; i + 1 < levels.size() && rises.size() < most; ++i) {
    if (levels[i] < middle && levels[i + 1] >= middle)
      rises.push_back(rowSeconds() + static_cast<double>(i) * frameSeconds_);
  }
  return rises;
}

// `seconds` count from the trial's start, as if the sensor were on the first row.
double ExpectedLight::levelAt(const TrialRecord& trial, double seconds) const {
  const Script& script = pool_.at(trial.sequence);
  if (!fromScreen()) return light_.atTime(script, fromSeconds(seconds));
  const auto frame = static_cast<std::int64_t>(seconds / frameSeconds_ + 0.01);
  return light_.inFrame(script, std::max<std::int64_t>(0, std::min(frame, trial.frames - 1)), trial.number);
}

bool ExpectedLight::adjoins(const TrialRecord& last, const TrialRecord& trial) const {
  return fromScreen() ? last.firstVblank + last.frames == trial.firstVblank
                      : trial.start - last.start - last.duration < stage_.span(1) / 2;
}

double ExpectedLight::levelBefore(const TrialRecord& trial) const {
  const auto own = std::ranges::lower_bound(trials_, trial.number, {}, &TrialRecord::number);
  if (own == trials_.begin() || !adjoins(own[-1], trial)) return light_.blank();
  return levelAt(own[-1], toSeconds(own[-1].duration) - 1e-5);
}

std::optional<double> ExpectedLight::changeAfter(const TrialRecord& trial, double edge) const {
  double from = edge - rowSeconds();
  const double level = levelAt(trial, from);
  for (auto next = std::ranges::lower_bound(trials_, trial.number, {}, &TrialRecord::number);
       next != trials_.end(); ++next, from = 0) {
    const double start = rowSeconds() + toSeconds(next->start - trial.start);
    if (const std::optional<double> change = nextChange(*next, from, level)) return start + *change;
    const bool blankFollows = next + 1 == trials_.end() || !adjoins(*next, next[1]);
    if (blankFollows && std::abs(level - light_.blank()) > kFaintestChange)
      return start +
             (fromScreen() ? static_cast<double>(next->frames) * frameSeconds_ : toSeconds(next->duration));
  }
  return std::nullopt;
}

// When the light first differs from `level`, from then on and within the trial.
std::optional<double> ExpectedLight::nextChange(const TrialRecord& trial, double from, double level) const {
  const Script& script = pool_.at(trial.sequence);
  const double end = fromScreen() ? (static_cast<double>(trial.frames) - 0.5) * frameSeconds_
                                  : toSeconds(trial.duration) - 1e-5;
  for (double at = from, stepped = from; at < end;) {
    if (std::abs(levelAt(trial, at) - level) > kFaintestChange) return at;
    if (fromScreen()) {
      at += frameSeconds_;
      continue;
    }
    const double step = toSeconds(std::min(script.nextLedStep(fromSeconds(at)), trial.duration));
    at = at - stepped < kSlowestWaveSeconds ? std::min(step, at + 4 * kStepSeconds) : step;
    if (at == step) stepped = step;
  }
  return std::nullopt;
}

std::optional<ExpectedLight::Cue> ExpectedLight::findCue(const TrialRecord& trial) const {
  const std::optional<double> edge =
      reachesSensor(trial) ? nextChange(trial, 0, levelBefore(trial)) : std::nullopt;
  if (!edge) return std::nullopt;
  const Script& script = pool_.at(trial.sequence);
  const double drift = fromScreen() ? frameSeconds_ / stage_.tickSeconds() : 1;
  const double length = drift * toSeconds(trial.duration);
  const double row = rowSeconds();
  const std::int64_t frame = std::llround(*edge / frameSeconds_);
  const bool ownFrame = frame == 0 || !fromScreen() || frame == firstLitFrame(script, stage_);
  // A pattern whose appearing is faint beside its first reversal would be timed by that reversal.
  const auto isDwarfed = [&] {
    constexpr double kDwarfedShare = 0.25;
    const double level = levelAt(trial, *edge);
    const std::optional<double> next = nextChange(trial, *edge, level);
    return next && script.sensedTarget &&
           script.targets[*script.sensedTarget].requested.mode == FlickerMode::Reversal &&
           std::abs(level - levelBefore(trial)) < kDwarfedShare * std::abs(levelAt(trial, *next) - level);
  };
  const bool missesOnset = fromScreen() && !stage_.patch && (isLaterChange(script, frame) || isDwarfed());
  if (script.sensedTarget) {
    const Target& target = script.targets[*script.sensedTarget];
    const ShownStimulus& shown = script.stimuli[target.stimulus];
    if (shown.begin < trial.duration) {
      return Cue{row + *edge,
                 row + drift * toSeconds(shown.begin),
                 row + std::min(length, drift * toSeconds(shown.end)),
                 &target,
                 ownFrame,
                 missesOnset};
    }
  }
  return Cue{row + *edge, row + *edge, row + nextChange(trial, *edge, levelAt(trial, *edge)).value_or(length),
             nullptr,     ownFrame,    missesOnset};
}

const std::optional<ExpectedLight::Cue>& ExpectedLight::cueOf(const TrialRecord& trial) const {
  const auto [known, isNew] = cues_.try_emplace(trial.number);
  if (isNew) known->second = findCue(trial);
  return known->second;
}

LightCurve ExpectedLight::curve(Instant origin, double begin, double end) const {
  std::vector<double> levels(static_cast<std::size_t>((end - begin) / kStepSeconds) + 2);
  const auto cells = static_cast<double>(levels.size());
  const Instant from = origin + fromSeconds(begin);
  auto trial = std::ranges::lower_bound(trials_, from - 1s, {},
                                        [](const TrialRecord& each) { return each.start + each.duration; });
  for (; trial != trials_.end() && trial->start < origin + fromSeconds(end); ++trial) {
    const Script& script = pool_.at(trial->sequence);
    const double start = (toSeconds(trial->start - from) + rowSeconds()) / kStepSeconds;
    if (fromScreen()) {
      const double frame = frameSeconds_ / kStepSeconds;
      for (auto k = std::max<std::int64_t>(0, static_cast<std::int64_t>(-start / frame)); k < trial->frames;
           ++k) {
        const double at = start + static_cast<double>(k) * frame;
        if (at >= cells) break;
        if (const double level = light_.inFrame(script, k, trial->number) + darkness(); level != 0)
          paint(levels, at, at + frame, level);
      }
    } else if (!script.leds.empty()) {
      const double last = std::min(cells, start + toSeconds(trial->duration) / kStepSeconds);
      for (double at = std::max(0.0, start); at < last; at = std::floor(at) + 1) {
        const double to = std::min(std::floor(at) + 1, last);
        paint(levels, at, to, light_.atTime(script, fromSeconds(((at + to) / 2 - start) * kStepSeconds)));
      }
    }
  }
  return {begin, kStepSeconds, levels};
}

}  // namespace photic
