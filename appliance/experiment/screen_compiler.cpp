#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/compilation.h"
#include "appliance/experiment/phase_planner.h"
#include "core/error.h"

namespace photic {
namespace {

// The share of `stimulus` that lies within `frame`, by their bounding boxes.
double shareWithin(const Stimulus& stimulus, const Stimulus& frame) {
  const auto overlap = [](double a, double aSize, double b, double bSize) {
    return std::max(0.0, std::min(a + aSize / 2, b + bSize / 2) - std::max(a - aSize / 2, b - bSize / 2)) /
           aSize;
  };
  return overlap(stimulus.center.x, stimulus.width, frame.center.x, frame.width) *
         overlap(stimulus.center.y, stimulus.height, frame.center.y, frame.height);
}

Stimulus wholeScreen(const DisplayMode& mode) {
  return {.center = {mode.width / 2.0, mode.height / 2.0},
          .width = 1.0 * mode.width,
          .height = 1.0 * mode.height};
}

double fitScale(const Experiment& experiment, const DisplayMode& mode) {
  return std::min(1.0 * mode.width / experiment.screenWidth, 1.0 * mode.height / experiment.screenHeight);
}

Stimulus fitToScreen(Stimulus stimulus, const Experiment& experiment, const DisplayMode& mode) {
  if (!experiment.scaleToFit) return stimulus;
  const double scale = fitScale(experiment, mode);
  stimulus.center = {mode.width / 2.0 + (stimulus.center.x - experiment.screenWidth / 2.0) * scale,
                     mode.height / 2.0 + (stimulus.center.y - experiment.screenHeight / 2.0) * scale};
  for (double* length : {&stimulus.width, &stimulus.height, &stimulus.thickness, &stimulus.textSize}) {
    *length = std::max(1.0, *length * scale);
  }
  if (stimulus.bar) stimulus.bar->size *= scale;
  if (auto& label = stimulus.label) {
    label->size = std::max(1.0, label->size * scale);
    if (label->offset) label->offset = Point{label->offset->x * scale, label->offset->y * scale};
  }
  return stimulus;
}

class ScreenCompiler {
 public:
  ScreenCompiler(Compilation& work, std::size_t sequence)
      : work_(work),
        plan_(work.plan),
        mode_(*plan_.mode),
        index_(sequence),
        written_(work.experiment.sequences[sequence]),
        planned_(plan_.sequences[sequence]) {}

  void run() {
    for (std::size_t i = 0; i < written_.stimuli.size(); ++i) {
      if (written_.stimuli[i].onScreen()) addCue(i);
    }
    checkCrowding();
    placeAutomaticRows();
    const std::size_t firstTarget = plan_.targets.size();
    for (std::size_t cue = 0; cue < planned_.screen.size(); ++cue) {
      checkVisible(cue);
      if (shown(cue).flicker) addTarget(cue);
    }
    const std::optional<std::size_t> lead = leadCue();
    if (lead) planned_.onsetRow = shown(*lead).center.y;
    if (plan_.loopback != LoopbackSource::Screen) return;
    const std::optional<std::size_t> seen = plan_.patchStimulus ? lightPatch(lead) : cueUnderSensor();
    for (std::size_t i = firstTarget; seen && i < plan_.targets.size(); ++i) {
      if (plan_.targets[i].stimulus == sources_[*seen]) planned_.sensedTarget = i;
    }
  }

 private:
  Stimulus& shown(std::size_t cue) { return plan_.scene.stimuli[planned_.screen[cue].stimulus]; }
  std::string placeOf(std::size_t cue) const { return work_.placeOf(index_, sources_[cue]); }

  void addCue(std::size_t stimulus) {
    const auto [begin, end] = work_.ticksOf(index_, stimulus, mode_.frameSeconds());
    planned_.screen.push_back({static_cast<std::uint32_t>(plan_.scene.stimuli.size()), begin, end});
    sources_.push_back(stimulus);
    Stimulus& added =
        plan_.scene.stimuli.emplace_back(fitToScreen(written_.stimuli[stimulus], work_.experiment, mode_));
    added.name = work_.placeOf(index_, stimulus);
    planned_.stimuli[stimulus] = {added.type, work_.labelOf(index_, stimulus), added.color, plan_.span(begin),
                                  plan_.span(end)};
    if (added.flicker) planned_.screen.back().wave = waveFor(planned_.screen.size() - 1, added.center.y);
  }

  FrameWave waveFor(std::size_t cue, double row) {
    const Flicker& flicker = *shown(cue).flicker;
    const double cyclesPerFrame = flicker.frequencyHz * mode_.frameSeconds();
    const bool alternating = flicker.waveform == Waveform::Square && std::abs(cyclesPerFrame - 0.5) < 1e-7;
    if (alternating || (flicker.wholeFrames && cyclesPerFrame < 0.51))
      return wholeFrameWave(flicker, mode_.frameSeconds());
    if (cyclesPerFrame > 0.5 - 1e-7) {
      work_.refuse(placeOf(cue),
                   fmt::format("{:g} Hz cannot be shown on {}. Keep below {:.5g} Hz, use whole_frames to get "
                               "exactly that, or use a faster mode or LEDs.",
                               flicker.frequencyHz, mode_.name(), mode_.refreshHz() / 2));
    }
    return sampledWave(flicker, mode_.frameSeconds(), row * mode_.lineSeconds(),
                       planned_.screen[cue].end - planned_.screen[cue].begin);
  }

  void checkCrowding() const {
    std::vector<std::pair<std::int64_t, int>> changes;
    for (const ScreenCue& cue : planned_.screen)
      changes.insert(changes.end(), {{cue.begin, 1}, {cue.end, -1}});
    std::ranges::sort(changes);
    int onScreen = 0;
    for (const auto& change : changes) {
      if ((onScreen += change.second) > kMaxStimuliOnScreen) {
        work_.refuse(work_.placeOf(index_),
                     fmt::format("it shows more stimuli at once than the limit of {}.", kMaxStimuliOnScreen));
      }
    }
  }

  void placeAutomaticRows() {
    std::map<int, std::vector<std::size_t>> byPeriod;
    for (std::size_t cue = 0; cue < planned_.screen.size(); ++cue) {
      if (const auto& wave = planned_.screen[cue].wave; wave && wave->period > 0)
        byPeriod[wave->period].push_back(cue);
    }
    for (const auto& [period, cues] : byPeriod) {
      const auto first = std::ranges::find_if(cues, [&](std::size_t cue) { return shown(cue).automaticRow; });
      if (first == cues.end()) continue;
      std::vector<WantedPhase> wanted;
      for (const std::size_t cue : cues) {
        const Stimulus& target = shown(cue);
        wanted.push_back({target.flicker->phaseDegrees, target.height,
                          target.automaticRow ? std::nullopt : std::optional(target.center.y)});
      }
      std::vector<PhasePlacement> places;
      try {
        places = planPhases(mode_, period, wanted);
      } catch (const InputError& error) {
        work_.refuse(placeOf(*first), error.what());
      }
      for (std::size_t i = 0; i < cues.size(); ++i) {
        if (wanted[i].row) continue;
        shown(cues[i]).center.y = places[i].row;
        planned_.screen[cues[i]].wave->startFrame = places[i].startFrame;
      }
    }
  }

  void checkVisible(std::size_t cue) {
    const Stimulus& stimulus = shown(cue);
    const double visible = shareWithin(stimulus, wholeScreen(mode_));
    if (visible == 0)
      work_.refuse(placeOf(cue),
                   fmt::format("it lies outside the {}x{} screen. Move it.", mode_.width, mode_.height));
    if (visible < 0.99 && shareWithin(wholeScreen(mode_), stimulus) < 0.99) {
      work_.warn(placeOf(cue), "part of it lies outside the screen.");
    }
    if (plan_.patchStimulus && shareWithin(stimulus, plan_.scene.stimuli[*plan_.patchStimulus]) > 0.05) {
      work_.warn(placeOf(cue), "the sensor patch covers part of it. Move one of them.");
    }
    for (std::size_t other = 0; stimulus.automaticRow && other < cue; ++other) {
      if (shown(other).flicker && shareWithin(stimulus, shown(other)) > 0) {
        work_.warn(placeOf(cue),
                   "on its planned row it overlaps another target. Give it a column of its own.");
        break;
      }
    }
  }

  void addTarget(std::size_t place) {
    const ScreenCue& cue = planned_.screen[place];
    const Stimulus& stimulus = shown(place);
    const FrameWave& wave = *cue.wave;
    const double rowSeconds = stimulus.center.y * mode_.lineSeconds();
    Target target{work_.labelOf(index_, sources_[place]), index_, sources_[place], *stimulus.flicker};
    target.achievedHz = wave.period > 0 ? mode_.refreshHz() / wave.period : target.requested.frequencyHz;
    target.phaseDegrees =
        wrapDegrees(wave.lightPhase(cue.end - cue.begin) - 360 * target.achievedHz * rowSeconds);
    target.onsetSeconds = toSeconds(plan_.span(cue.begin)) + rowSeconds;
    target.durationSeconds = toSeconds(plan_.span(cue.end - cue.begin));
    target.row = stimulus.center.y;
    if (wave.period > 0) target.startFrame = wave.startFrame;
    plan_.targets.push_back(target);

    if (std::abs(target.achievedHz - target.requested.frequencyHz) > 0.005) {
      work_.warn(placeOf(place), fmt::format("in whole frames {:g} Hz becomes {:.3f} Hz.",
                                             target.requested.frequencyHz, target.achievedHz));
    }
    if (wave.period == 0 && wave.cyclesPerFrame > 0.4) {
      work_.warn(placeOf(place),
                 fmt::format("so near half the refresh rate, the light also holds a strong {:.2f} Hz.",
                             mode_.refreshHz() - target.achievedHz));
    }
  }

  // The stimulus that the trial is about: the mirrored one, or else among the first to appear one that
  // flickers, or else the largest.
  std::optional<std::size_t> leadCue() {
    std::optional<std::size_t> lead;
    const auto rank = [&](std::size_t cue) {
      return std::tuple(written_.sensor == SensorUse::Mirror && sources_[cue] == written_.mirrored,
                        -planned_.screen[cue].begin, shown(cue).flicker.has_value(),
                        shown(cue).width * shown(cue).height);
    };
    for (std::size_t cue = 0; cue < planned_.screen.size(); ++cue) {
      if (!lead || rank(cue) > rank(*lead)) lead = cue;
    }
    return lead;
  }

  // Returns the cue that the patch mirrors.
  std::optional<std::size_t> lightPatch(std::optional<std::size_t> lead) {
    if (written_.sensor == SensorUse::Off) return std::nullopt;
    ScreenCue patch{*plan_.patchStimulus};
    const bool mirrors = written_.sensor == SensorUse::Mirror;
    if (mirrors) {
      if (!written_.stimuli[written_.mirrored].onScreen()) {
        work_.refuse(work_.placeOf(index_),
                     "the sensor patch cannot mirror LEDs. Set the rig's sensor.source to goggles or led.");
      }
      patch = planned_.screen[*lead];
      patch.stimulus = *plan_.patchStimulus;
      if (patch.wave && patch.wave->period == 0) patch.wave = waveFor(*lead, plan_.sensorRow);
    } else if (lead && planned_.screen[*lead].begin == 0 && planned_.screen[*lead].end < planned_.ticks) {
      patch.end = planned_.screen[*lead].end;
    } else {
      // It has to be dark again in time to mark the next trial.
      patch.end = std::max<std::int64_t>(
          1, std::min<std::int64_t>(planned_.ticks / 2, std::llround(0.2 * mode_.refreshHz())));
    }
    planned_.patch = planned_.sensed = patch;
    return mirrors ? lead : std::nullopt;
  }

  std::optional<std::size_t> cueUnderSensor() {
    const Stimulus spot{.center = work_.rig.sensor.centerOn(mode_), .width = 1, .height = 1};
    for (std::size_t cue = planned_.screen.size(); cue-- > 0;) {
      if (shareWithin(spot, shown(cue)) == 0) continue;
      planned_.sensed = planned_.screen[cue];
      return cue;
    }
    return std::nullopt;
  }

  Compilation& work_;
  Plan& plan_;
  const DisplayMode& mode_;
  std::size_t index_;
  const Sequence& written_;
  PlannedSequence& planned_;
  std::vector<std::size_t> sources_;  // for each cue, its place among the written stimuli
};

}  // namespace

void setUpScreen(Compilation& work) {
  const Experiment& experiment = work.experiment;
  if (!work.stage.mode)
    work.refuse("display.driver",
                "the experiment uses the screen, but the rig has no display. Set it to kms.");
  const DisplayMode& mode = *work.stage.mode;
  Plan& plan = work.plan;
  plan.mode = mode;
  if (work.stage.modeAssumed) {
    work.warn(
        "",
        fmt::format(
            "No monitor is connected, so the usual timings of {} are assumed. A run uses the monitor's own.",
            mode.name()));
  }
  plan.scene = {mode.width, mode.height,      experiment.background, work.rig.display.gamma,
                {},         experiment.images};
  if (const double scale = fitScale(experiment, mode); experiment.scaleToFit && scale != 1) {
    work.warn("", fmt::format("The experiment is drawn for {}x{}, so on {} every size is scaled to {:.1f} %.",
                              experiment.screenWidth, experiment.screenHeight, mode.name(), 100 * scale));
  }
  if (plan.loopback != LoopbackSource::Screen) return;

  const SensorSettings& sensor = work.rig.sensor;
  const Stimulus patch{.name = "the sensor patch",
                       .center = sensor.centerOn(mode),
                       .width = sensor.size,
                       .height = sensor.size,
                       .color2 = kBlack};
  if (shareWithin(patch, wholeScreen(mode)) < 0.99) {
    work.refuse(
        "sensor",
        fmt::format("the rig's sensor is not wholly on the {}x{} screen. Change sensor.x or sensor.y.",
                    mode.width, mode.height));
  }
  plan.sensorRow = patch.center.y;
  if (sensor.patch) {
    plan.patchStimulus = 0;
    plan.scene.stimuli.push_back(patch);
  }
}

void compileProps(Compilation& work) {
  Plan& plan = work.plan;
  plan.firstProp = static_cast<std::uint32_t>(plan.scene.stimuli.size());
  plan.screenScale = work.experiment.scaleToFit ? fitScale(work.experiment, *plan.mode) : 1;
  for (const Stimulus& prop : work.experiment.props)
    plan.scene.stimuli.push_back(fitToScreen(prop, work.experiment, *plan.mode));
}

void compileScreen(Compilation& work, std::size_t sequence) { ScreenCompiler(work, sequence).run(); }

}  // namespace photic
