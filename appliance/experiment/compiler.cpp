#include "appliance/experiment/compiler.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/compilation.h"
#include "appliance/experiment/stimulus_reader.h"
#include "core/error.h"
#include "drivers/display/monitors.h"

namespace photic {
namespace {

constexpr std::size_t kMostWarnings = 200;

template <typename Test>
bool anyStimulus(const Experiment& experiment, Test test) {
  return std::ranges::any_of(experiment.sequences, [&](const Sequence& sequence) {
    return std::ranges::any_of(sequence.stimuli, test);
  });
}

LoopbackSource loopbackSource(const Experiment& experiment, const Rig& rig) {
  if (rig.sensor.source != LoopbackSource::Auto) return rig.sensor.source;
  if (usesScreen(experiment)) return LoopbackSource::Screen;
  const bool goggles = anyStimulus(
      experiment, [](const Stimulus& stimulus) { return stimulus.type == StimulusType::Goggles; });
  return goggles ? LoopbackSource::Goggles : LoopbackSource::Led;
}

}  // namespace

std::string Compilation::placeOf(std::size_t sequence) const {
  return fmt::format("sequences[{}] \"{}\"", sequence, experiment.sequences[sequence].name);
}

std::string Compilation::placeOf(std::size_t sequence, std::size_t stimulus) const {
  return fmt::format("sequences[{}].stimuli[{}] \"{}\"", sequence, stimulus, labelOf(sequence, stimulus));
}

std::string Compilation::labelOf(std::size_t sequence, std::size_t stimulus) const {
  const Sequence& owner = experiment.sequences[sequence];
  const Stimulus& named = owner.stimuli[stimulus];
  if (!named.name.empty()) return named.name;
  if (named.label && !named.label->text.empty()) return named.label->text;
  if (owner.stimuli.size() == 1) return owner.name;
  return fmt::format("{} {}", kStimulusTypeNames[static_cast<std::size_t>(named.type)], stimulus + 1);
}

void Compilation::refuse(const std::string& place, const std::string& problem) const {
  throw InputError(fmt::format("{}: {}: {}", experiment.name, place, problem));
}

void Compilation::warn(const std::string& place, const std::string& problem) {
  plan.warnings.push_back(place.empty() ? problem : place + ": " + problem);
}

std::int64_t Compilation::roundToTicks(double seconds, double tickSeconds, const std::string& place,
                                       std::string_view what) {
  const std::int64_t ticks = std::llround(seconds / tickSeconds);
  const double achieved = static_cast<double>(ticks) * tickSeconds;
  if (std::abs(achieved - seconds) > std::max(0.0005, 0.005 * seconds)) {
    warn(place,
         fmt::format("its {} of {:g} s becomes {:.4f} s ({} frames).", what, seconds, achieved, ticks));
  }
  return ticks;
}

Compilation::Ticks Compilation::ticksOf(std::size_t sequence, std::size_t stimulus, double tickSeconds) {
  const Sequence& owner = experiment.sequences[sequence];
  const Stimulus& shown = owner.stimuli[stimulus];
  const std::string place = placeOf(sequence, stimulus);
  const std::int64_t last = std::llround(toSeconds(plan.span(plan.sequences[sequence].ticks)) / tickSeconds);

  Ticks ticks{roundToTicks(shown.onsetSeconds, tickSeconds, place, "onset"), last};
  if (ticks.begin >= last) refuse(place, "it begins after its sequence has ended. Give it an earlier onset.");
  if (!shown.durationSeconds) return ticks;
  ticks.end =
      std::min(last, ticks.begin + roundToTicks(*shown.durationSeconds, tickSeconds, place, "duration"));
  if (ticks.end == ticks.begin) {
    refuse(place, fmt::format("{:g} s is too short to show; one frame lasts {:.4f} s.",
                              *shown.durationSeconds, tickSeconds));
  }
  if (shown.onsetSeconds + *shown.durationSeconds > owner.durationSeconds + 1e-9) {
    warn(place, "it is cut off at the end of its sequence.");
  }
  return ticks;
}

bool usesScreen(const Experiment& experiment) {
  return anyStimulus(experiment, std::mem_fn(&Stimulus::onScreen));
}

Stage expectedStage(const Experiment& experiment, const Rig& rig) {
  Stage stage{.amplifier = expectedLayout(rig.amplifier)};
  if (rig.display.driver == DisplayDriver::Sim) stage.mode = typicalMode(rig.display.mode);
  if (rig.display.driver != DisplayDriver::Kms || !usesScreen(experiment)) return stage;
  try {
    stage.mode = probeKmsDisplay(rig.display).mode;
  } catch (const Error&) {
    // An experiment can be designed away from the booth, if the profile names the mode in full.
    if (rig.display.mode.refreshHz == 0 || !listMonitors().empty()) throw;
    stage.mode = typicalMode(rig.display.mode);
    stage.modeAssumed = true;
  }
  return stage;
}

Plan compile(const Experiment& experiment, const Rig& rig, const Stage& stage, std::uint64_t seed) {
  return compileWithSeed(experiment, rig, stage, experiment.seed.value_or(seed));
}

Plan compileWithSeed(const Experiment& experiment, const Rig& rig, const Stage& stage, std::uint64_t seed) {
  Compilation work{experiment, rig, stage, {}};
  Plan& plan = work.plan;
  plan.name = experiment.name;
  plan.seed = seed;
  plan.warnings = experiment.warnings;
  plan.task = experiment.task;
  plan.loopback = loopbackSource(experiment, rig);
  plan.ledCeiling = rig.goggles.ceiling;
  if (usesScreen(experiment)) setUpScreen(work);

  for (std::size_t i = 0; i < experiment.sequences.size(); ++i) {
    const Sequence& sequence = experiment.sequences[i];
    const std::int64_t ticks =
        work.roundToTicks(sequence.durationSeconds, plan.tickSeconds(), work.placeOf(i), "duration");
    if (ticks == 0) {
      work.refuse(work.placeOf(i), fmt::format("{:g} s is too short to show; the shortest is {:.4f} s.",
                                               sequence.durationSeconds, plan.tickSeconds()));
    }
    plan.sequences.push_back({sequence.name, sequence.code, sequence.rest, ticks, sequence.durationSeconds});
    plan.sequences.back().stimuli.resize(sequence.stimuli.size());
    plan.sequences.back().untilDecision = sequence.untilDecision;
    if (sequence.untilDecision && !plan.mode)
      work.refuse(work.placeOf(i),
                  "until_decision needs the screen. Show something on it, or remove the key.");
    if (plan.mode) compileScreen(work, i);
    compileLeds(work, i);
    compileSounds(work, i);
  }
  if (plan.mode) compileProps(work);
  schedule(work);
  planMarkers(work);
  checkTargets(work);
  nameFlickerRisks(work);

  if (const std::size_t all = plan.warnings.size(); all > kMostWarnings) {
    plan.warnings.resize(kMostWarnings);
    plan.warnings.push_back(fmt::format("There are {} more warnings.", all - kMostWarnings));
  }
  return std::move(work.plan);
}

}  // namespace photic
