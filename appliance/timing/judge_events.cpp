#include <algorithm>

#include "appliance/timing/judge.h"

// The events within a showing. Each is judged by what happened around its own moment, so that a fault in a
// long trial costs only the events that it touched.
namespace photic {
namespace {

// The first objection stands, unless a later one is a fault.
void object(EventResult& result, Verdict verdict, std::string reason) {
  if (result.verdict == Verdict::Failed || result.verdict == verdict || reason.empty()) return;
  result.verdict = verdict;
  result.reason = std::move(reason);
}

void object(EventResult& result, const std::string& fault, std::string reason) {
  object(result, fault.empty() ? Verdict::Unverified : Verdict::Failed, std::move(reason));
}

}  // namespace

// Those before a press or the run's end cut the showing short.
std::span<const ScriptEvent> Judge::eventsReached(const TrialRecord& trial) const {
  const Script& script = pool_.at(trial.sequence);
  const auto isReached = [&](const ScriptEvent& event) {
    const Duration margin = event.row ? pool_.stage.span(1) / 2 : 0ns;
    return event.time + margin < trial.duration &&
           trial.start + fromSeconds(expected_.secondsTo(event)) + margin < stimuliEnd();
  };
  return {script.events.begin(), std::ranges::partition_point(script.events, isReached)};
}

void Judge::checkEventOutput(const ScriptEvent& event, Instant due, EventResult& result) const {
  const Duration reach = event.row ? pool_.stage.span(1) / 4 : 1ms;
  if (event.row && evidence_.missedFrameWithin(due + reach, due + 2 * reach, pool_.stage.span(1)))
    object(result, Verdict::Failed, "The display missed its frame.");
  if (!event.row && evidence_.ledsLateWithin(due, due + reach))
    object(result, Verdict::Failed, "The LEDs were updated late.");
}

void Judge::checkEventSamples(Instant due, EventResult& result) const {
  if (rateHz_ == 0) return;
  if (findings_.clock.empty() ||
      evidence_.hasGapWithin(std::min(findings_.clock.sampleAt(due), result.onsetSample),
                             result.onsetSample + 1)) {
    object(result, Verdict::Failed, "Samples were lost.");
  } else if (result.onsetSample < 0) {
    object(result, Verdict::Failed, "The recording begins after it.");
  } else if (result.onsetSample >= static_cast<double>(evidence_.info.length())) {
    object(result, Verdict::Failed, "The recording ends before it.");
  }
}

// The lines carry one code at a time, so one marker speaks for all that happens in its frame.
void Judge::checkEventMarker(const TrialRecord& trial, const ScriptEvent& event, EventResult& result) const {
  const Stage& stage = pool_.stage;
  if (event.code == 0 || !stage.sendsMarkers) return;
  const Instant due = trial.start + fromSeconds(expected_.secondsToTickOf(event)) + stage.markerDelay;
  const Duration reach = std::max<Duration>(stage.span(1) / 2, 2ms);
  const std::span<const MarkerFate> fates = markers_.between(trial.number, due - reach, due + reach);
  const auto sent = std::ranges::find(fates, true, &MarkerFate::sent);
  if (sent == fates.end()) {
    object(result, Verdict::Unverified,
           fates.empty() ? "Its marker was not sent at its time."
                         : "Its marker was not sent, because the one before it had not ended.");
  } else if (markers_.wasLost(*sent)) {
    object(result, Verdict::Failed, "Its marker did not reach the amplifier on time.");
  }
}

EventResult Judge::judgeEvent(const TrialRecord& trial, const ScriptEvent& event,
                              const LightJudge::Finding& light) const {
  const Script& script = pool_.at(trial.sequence);
  EventResult result{.name = event.name, .code = event.code, .verdict = Verdict::Verified};
  result.picture = event.picture;
  const Instant due = trial.start + fromSeconds(expected_.secondsTo(event));
  const std::optional<SoundJudge::Hearing> hearing = sound_.listenTo(trial, event);
  const std::optional<double> lag = light.lagSeconds ? light.lagSeconds : usualLag(event.row.has_value());
  const Instant onset =
      hearing ? hearing->onset + event.time
              : due + fromSeconds(lag.value_or(0) + pool_.stage.rowSeconds(event.row.value_or(0)));
  result.onset = onset;
  result.onsetSource = hearing ? hearing->source : sourceOf(light.lagSeconds, lag);
  if (!findings_.clock.empty()) result.onsetSample = findings_.clock.sampleAt(onset);

  if (!hearing) checkEventOutput(event, due, result);
  checkEventSamples(due, result);
  if (hearing) {
    object(result, hearing->fault, hearing->reason);
  } else {
    if (event.row && script.hidden) object(result, Verdict::Unverified, whyHidden(script));
    object(result, light.fault, light.reason);
  }
  checkEventMarker(trial, event, result);
  return result;
}

std::vector<EventResult> Judge::judgeEvents(const TrialRecord& trial,
                                            const LightJudge::Sighting& sighting) const {
  const std::span<const ScriptEvent> events = eventsReached(trial);
  const std::vector<LightJudge::Finding> lights = light_.lookAtEvents(trial, events, sighting);
  std::vector<EventResult> results;
  results.reserve(events.size());
  for (std::size_t i = 0; i < events.size(); ++i) results.push_back(judgeEvent(trial, events[i], lights[i]));
  return results;
}

}  // namespace photic
