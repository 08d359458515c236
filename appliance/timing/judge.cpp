#include "appliance/timing/judge.h"

#include <fmt/format.h>

#include <algorithm>

namespace photic {
namespace {

bool isTimedByLight(const Pool& pool) {
  bool sounds = false;
  for (int sequence = 0, size = pool.size(); sequence < size; ++sequence) {
    const Script& script = pool.at(sequence);
    if (!script.rest && !script.stimuli.empty() && !script.soundLeads) return true;
    sounds |= !script.sounds.empty();
  }
  return !sounds;
}

// A marker input is read fresh, so its skew is the age of the samples beside it.
double filterSecondsOf(const SignalLayout& layout) {
  const std::optional<std::size_t> channel = layout.find(ChannelRole::Marker);
  return channel ? layout.channels[*channel].skewSeconds : 0;
}

}  // namespace

Judge::Judge(SessionReader& reader, const Pool& pool, const SensorLight& light, const Evidence& evidence,
             std::optional<Duration> calibratedLag, Findings& findings)
    : pool_(pool),
      evidence_(evidence),
      calibratedLag_(calibratedLag),
      findings_(findings),
      rateHz_(reader.layout().rateHz),
      filterSeconds_(filterSecondsOf(reader.layout())),
      expected_(pool, light, evidence.trials, evidence.frameSeconds(pool.stage.tickSeconds())),
      light_(reader, pool, expected_, evidence, findings),
      sound_(reader, pool, evidence, findings),
      markers_(evidence, reader.layout(), pool.stage.markerMask,
               findings.alignment.emplace(evidence.arrivals.points(), evidence.gaps, rateHz_)) {
  findings_.timedByLight = isTimedByLight(pool);
  findings_.showsLight = pool.stage.mode || pool.usesLeds();
  findings_.calibrated = calibratedLag.has_value();
  findings_.sensedScreen = pool.stage.loopback == LoopbackSource::Screen;
  findings_.markersSeen = markers_.countSeen();
  findings_.clock = findings_.alignment->map();
}

void Judge::refineByLight() {
  std::vector<const TrialRecord*> faultless;
  for (const TrialRecord& trial : evidence_.trials) {
    if (judgeOutputs(trial).result.verdict != Verdict::Failed) faultless.push_back(&trial);
  }
  light_.refine(faultless);
}

// A session that was interrupted has no event for it, and ends with the last thing that was stored.
Instant Judge::stimuliEnd() const {
  if (evidence_.stimuliEnded) return *evidence_.stimuliEnded;
  if (evidence_.info.state == SessionState::Running) return Instant::max();
  if (evidence_.lastFrame) return evidence_.lastFrame->shown + pool_.stage.span(1);
  return evidence_.arrivals.points().empty() ? evidence_.trials.back().start
                                             : evidence_.arrivals.points().back().time;
}

bool Judge::wasStopped(const TrialRecord& trial) const {
  return stimuliEnd() <
         trial.start + trial.duration - std::max<Duration>(pool_.stage.span(1) / 2, trial.duration / 2000);
}

void Judge::checkFrames(const TrialRecord& trial, TrialFinding& finding) const {
  if (trial.frames == 0) return;
  // If the frame after it came late, whatever was still showing in its last frame stayed too long.
  const std::vector<ScreenCue>& cues = pool_.at(trial.sequence).screen;
  const bool litToTheEnd = std::ranges::any_of(
      cues, [&](const ScreenCue& cue) { return cue.begin < trial.frames && cue.end >= trial.frames; });
  const std::int64_t last = trial.firstVblank + trial.frames - (litToTheEnd ? 0 : 1);
  std::int64_t missed = 0;
  auto frame = std::ranges::lower_bound(evidence_.lateFrames, trial.firstVblank, {}, &FrameRecord::vblank);
  for (; frame != evidence_.lateFrames.end() && frame->drawnFor <= last; ++frame)
    missed += frame->vblank - frame->drawnFor;
  if (missed > 0)
    finding.fail("missed_frame",
                 fmt::format("The display missed {} frame{}.", missed, missed > 1 ? "s" : ""));
}

void Judge::checkLeds(const TrialRecord& trial, TrialFinding& finding) const {
  const auto endOf = [](const EventRecord& event) { return event.time + event.duration; };
  Duration longest{};
  for (const LedCue& cue : pool_.at(trial.sequence).leds) {
    auto late = std::ranges::upper_bound(evidence_.lateUpdates, trial.start + cue.begin, {}, endOf);
    for (; late != evidence_.lateUpdates.end() && late->time <= trial.start + cue.end; ++late)
      longest = std::max(longest, late->duration);
  }
  if (longest > 0ns)
    finding.fail("late_update",
                 fmt::format("The LEDs were updated {:.1f} ms late.", toMilliseconds(longest)));
}

void Judge::checkSamples(const TrialRecord& trial, TrialFinding& finding) const {
  if (rateHz_ == 0 || stimuliEnd() <= trial.start) return;
  const TrialResult& result = finding.result;
  const double end = result.onsetSample + result.durationSamples;
  if (findings_.clock.empty() ||
      evidence_.hasGapWithin(std::min(result.flipSample, result.onsetSample), end)) {
    finding.fail("lost_samples", "Samples were lost.");
  } else if (result.onsetSample < 0) {
    finding.fail("lost_samples", "The recording begins after it does.");
  } else if (end > static_cast<double>(evidence_.info.length()) &&
             std::ranges::count(result.faults, "partial") == 0) {
    finding.fail("lost_samples", "The recording ends before it does.");
  }
}

void Judge::checkMarker(const TrialRecord& trial, TrialFinding& finding) const {
  const MarkerFate* fate = markers_.first(trial.number, pool_.at(trial.sequence).code);
  if (fate == nullptr || !fate->sent) return;
  if (fate->edge) finding.result.markerSample = static_cast<double>(fate->edge->sample);
  if (finding.lagSeconds && findings_.markersSeen > 0) {
    finding.markerToLightSeconds =
        *finding.lagSeconds + expected_.cueOf(trial)->begin - toSeconds(fate->time - trial.start);
  }
  if (markers_.wasLost(*fate) && std::ranges::count(finding.result.faults, "lost_samples") == 0)
    finding.fail("marker_not_seen", "Its marker did not reach the amplifier on time.");
}

// For light that was not timed by itself.
std::optional<double> Judge::usualLag(bool onScreen) const {
  if (findings_.sensor && onScreen == findings_.sensedScreen) return findings_.sensor->lagSeconds;
  return onScreen && calibratedLag_ ? std::optional(toSeconds(*calibratedLag_)) : std::nullopt;
}

OnsetSource Judge::sourceOf(std::optional<double> ownLag, std::optional<double> lag) {
  if (ownLag) return OnsetSource::Light;
  return lag ? OnsetSource::Calibration : OnsetSource::Flip;
}

std::string Judge::whyHidden(const Script& script) {
  return fmt::format("Nothing of \"{}\" showed on the screen.", script.stimuli[*script.hidden].label);
}

// Returns the onset on the host's clock.
Instant Judge::place(const TrialRecord& trial, const SoundJudge::Hearing& hearing,
                     TrialFinding& finding) const {
  TrialResult& result = finding.result;
  const std::optional<double> lag =
      finding.lagSeconds ? finding.lagSeconds : usualLag(expected_.onScreen(trial));
  result.onsetSource = hearing.leads ? hearing.source : sourceOf(finding.lagSeconds, lag);

  const std::optional<double> row = pool_.at(trial.sequence).onsetRow;
  const Instant onset =
      hearing.leads ? hearing.onset
                    : trial.start + fromSeconds(lag.value_or(0) + pool_.stage.rowSeconds(row.value_or(0)));
  result.onset = onset;
  const ClockMap& clock = findings_.clock;
  if (clock.empty()) return onset;
  const Duration shown =
      std::clamp(std::min(stimuliEnd(), trial.start + trial.duration) - trial.start, 0ns, trial.duration);
  result.flipSample = clock.sampleAt(trial.start);
  result.onsetSample = clock.sampleAt(onset);
  result.durationSamples = std::max(0.0, clock.sampleAt(onset + shown) - result.onsetSample);
  if (finding.lagSeconds)
    result.lightSample = clock.sampleAt(trial.start + fromSeconds(expected_.cueOf(trial)->begin + *lag));
  return onset;
}

// A response belongs to a trial until the next one begins; rests do not count.
std::optional<double> Judge::reactionSeconds(const TrialRecord& trial, Instant onset) const {
  const auto response = std::ranges::lower_bound(evidence_.responses, onset, {}, &EventRecord::time);
  if (response == evidence_.responses.end()) return std::nullopt;
  const std::vector<TrialRecord>& trials = evidence_.trials;
  const auto after = std::ranges::upper_bound(trials, trial.number, {}, &TrialRecord::number);
  const auto next = std::ranges::find(after, trials.end(), false, &TrialRecord::rest);
  if (next != trials.end() && response->time - next->start >= onset - trial.start) return std::nullopt;
  return toSeconds(response->time - onset);
}

// Without markers the clocks are aligned by arrivals, so a lag that the loopback gave holds the amplifier's
// delay, which a press does not pass through. This is as much of it as is known.
Duration Judge::delayInLag(bool onScreen, bool bySound) const {
  const bool measured =
      bySound ? findings_.sound.model.has_value() : findings_.sensor && onScreen == findings_.sensedScreen;
  if (!measured || findings_.markersSeen > 0) return 0ns;
  double delay = filterSeconds_;
  // LEDs have no lag of their own.
  if (!bySound && (calibratedLag_ || !onScreen))
    delay = std::max(delay, findings_.sensor->lagSeconds - (onScreen ? toSeconds(*calibratedLag_) : 0));
  return fromSeconds(delay);
}

void Judge::scoreAnswer(const TrialRecord& trial, const SoundJudge::Hearing& hearing, Instant onset,
                        TrialFinding& finding) const {
  const Question& question = *pool_.at(trial.sequence).question;
  const auto found = evidence_.answers.find(trial.number);
  const EventRecord* press = found != evidence_.answers.end() ? &found->second : nullptr;
  // A question that the run's end cut short was not left unanswered.
  if (press == nullptr && wasStopped(trial) && stimuliEnd() < onset + question.until) return;

  AnswerResult& answer = finding.result.answer.emplace(AnswerResult{press != nullptr ? press->text : "none"});
  if (question.scored) {
    answer.correct = question.correct
                         ? answer.key == pool_.stage.keys.at(static_cast<std::size_t>(*question.correct))
                         : press == nullptr;
  }
  if (press == nullptr) return;
  const Instant pressed = press->time + delayInLag(expected_.onScreen(trial), hearing.leads);
  if (!findings_.clock.empty()) answer.sample = findings_.clock.sampleAt(pressed);
  answer.reactionSeconds = toSeconds(pressed - onset);
  answer.liveReactionSeconds = toSeconds(press->duration);
  finding.reactionSeconds = answer.reactionSeconds;
}

void Judge::conclude(const TrialRecord& trial, const LightJudge::Sighting& sighting,
                     const SoundJudge::Hearing& hearing, TrialResult& result) const {
  if (result.verdict == Verdict::Failed) return;
  const Script& script = pool_.at(trial.sequence);
  if (script.hidden && !hearing.leads) {
    result.reason = whyHidden(script);
  } else if (!sighting.reason.empty() && !hearing.leads) {
    result.reason = sighting.reason;
  } else if (hearing.sounds && !hearing.verified) {
    result.reason = hearing.reason;
  }
  result.verdict = result.reason.empty() ? Verdict::Verified : Verdict::Unverified;
}

TrialFinding Judge::judgeOutputs(const TrialRecord& trial) const {
  TrialFinding finding{.result = {.trial = trial.number}, .rest = trial.rest};
  place(trial, sound_.expect(trial), finding);
  if (trial.rest) return finding;
  if (wasStopped(trial)) finding.fail("partial", "The run ended before it was complete.");
  checkFrames(trial, finding);
  checkLeds(trial, finding);
  sound_.checkCard(trial, finding);
  if (const MarkerFate* fate = markers_.first(trial.number, pool_.at(trial.sequence).code);
      fate != nullptr && !fate->sent) {
    finding.fail("marker_conflict", "Its marker was not sent, because the one before it had not ended.");
  }
  return finding;
}

TrialFinding Judge::judge(const TrialRecord& trial, Depth depth) const {
  TrialFinding finding = judgeOutputs(trial);
  LightJudge::Sighting sighting =
      light_.look(trial, finding.result.verdict == Verdict::Failed, depth == WithEeg);
  finding.lagSeconds = sighting.lagSeconds;
  const SoundJudge::Hearing hearing = sound_.listen(trial);
  const Instant onset = place(trial, hearing, finding);
  const bool asks = pool_.at(trial.sequence).question.has_value();
  if (asks) scoreAnswer(trial, hearing, onset, finding);
  finding.result.events = judgeEvents(trial, sighting);
  if (trial.rest) return finding;
  finding.soundLagSeconds = hearing.lagSeconds;
  if (hearing.source != OnsetSource::Flip)
    finding.soundOnsetSeconds = toSeconds(hearing.onset + hearing.firstBegins - onset);

  checkSamples(trial, finding);
  checkMarker(trial, finding);
  finding.flicker = std::move(sighting.flicker);
  finding.riseSeconds = sighting.riseSeconds;
  // Light or sound that is wrong because an earlier step failed is no news.
  const auto ofMarker = [](const std::string& fault) { return fault.starts_with("marker"); };
  if (std::ranges::all_of(finding.result.faults, ofMarker)) {
    if (!sighting.fault.empty()) finding.fail(sighting.fault, sighting.reason);
    if (!hearing.fault.empty()) finding.fail(hearing.fault, hearing.reason);
  }
  conclude(trial, sighting, hearing, finding.result);
  if (finding.result.verdict == Verdict::Verified && sighting.reason.empty() && findings_.sensedScreen)
    finding.framesVouched = std::min(trial.frames, pool_.stage.ticksIn(sighting.course.followedSeconds));

  if (!asks) finding.reactionSeconds = reactionSeconds(trial, onset);
  return finding;
}

}  // namespace photic
