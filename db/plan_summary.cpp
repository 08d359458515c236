#include "db/plan_summary.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/json.h"
#include "db/schema.h"
#include "db/scripts.h"

namespace photic {
namespace {

const Json& partOf(const Json& object, const char* key) {
  static const Json none;
  return object.contains(key) ? object[key] : none;
}

std::string textIn(const Json& object, const char* key) {
  const Json& value = partOf(object, key);
  return value.is_string() ? value.get<std::string>() : "";
}

std::optional<double> numberIn(const Json& object, const char* key) {
  const Json& value = partOf(object, key);
  return value.is_number() ? std::optional(value.get<double>()) : std::nullopt;
}

double numberOrZeroIn(const Json& object, const char* key) { return numberIn(object, key).value_or(0); }

PlannedStimulus plannedStimulus(const Json& json) {
  PlannedStimulus stimulus{textIn(json, "type"), textIn(json, "name"), textIn(json, "color"),
                           numberOrZeroIn(json, "onset_s"), numberOrZeroIn(json, "duration_s")};
  if (json.contains("ear")) {
    stimulus.sound = {numberIn(json, "frequency_hz"), textIn(json, "file"), numberOrZeroIn(json, "level_db"),
                      numberOrZeroIn(json, "ramp_s"), textIn(json, "ear")};
  }
  return stimulus;
}

PlannedStimulus storedStimulus(const Json& json) {
  const auto channel = [&](const char* key) {
    return static_cast<int>(std::clamp(numberOrZeroIn(partOf(json, "color"), key), 0.0, 255.0));
  };
  const double begin = numberOrZeroIn(json, "begin_ns");
  return {textIn(json, "type"), textIn(json, "label"),
          fmt::format("#{:02x}{:02x}{:02x}", channel("red"), channel("green"), channel("blue")), begin / 1e9,
          (numberOrZeroIn(json, "end_ns") - begin) / 1e9};
}

// What is damaged says nothing here. The session's check tells of it.
SequenceSummary summaryOfScript(const std::string& text) {
  const Json script = Json::parse(text, nullptr, false);
  SequenceSummary summary;
  for (const Json& json : partOf(script, "stimuli")) {
    const PlannedStimulus& stimulus = summary.stimuli.emplace_back(storedStimulus(json));
    summary.seconds = std::max(summary.seconds, stimulus.onsetSeconds + stimulus.durationSeconds);
  }
  for (const Json& cue : partOf(script, "sounds")) {
    const double place = numberOrZeroIn(cue, "stimulus");
    if (place < 0 || place >= static_cast<double>(summary.stimuli.size())) continue;
    const Json& spec = partOf(cue, "spec");
    const std::string file = textIn(spec, "file");
    PlannedStimulus& stimulus = summary.stimuli[static_cast<std::size_t>(place)];
    stimulus.color.clear();
    stimulus.sound = {file.empty() ? numberIn(spec, "frequency_hz") : std::nullopt, file,
                      numberOrZeroIn(spec, "level_db"), numberOrZeroIn(cue, "rise_seconds"),
                      textIn(spec, "ear")};
  }
  for (const Json& json : partOf(script, "targets")) {
    const Json& requested = partOf(json, "requested");
    summary.targets.push_back({textIn(json, "label"), numberOrZeroIn(requested, "frequency_hz"),
                               numberOrZeroIn(json, "achieved_hz"), numberOrZeroIn(json, "phase_degrees"),
                               textIn(requested, "waveform")});
  }
  for (const Json& file : partOf(script, "picture_files"))
    summary.pictures[textIn(file, "name")] = textIn(file, "digest");
  for (const Json& file : partOf(script, "sound_files"))
    summary.sounds[textIn(file, "name")] = textIn(file, "digest");
  for (const Json& json : partOf(script, "events"))
    summary.eventSeconds.push_back(numberOrZeroIn(json, "time_ns") / 1e9);
  return summary;
}

}  // namespace

const SequenceSummary& PlanSummary::of(int sequence) const {
  static const SequenceSummary none;
  return sequence >= 0 && sequence < std::ssize(sequences) ? sequences[static_cast<std::size_t>(sequence)]
                                                           : none;
}

PlanSummary readPlanSummary(const std::string& planJson) {
  if (planJson.empty()) return {};
  const Json plan = parseJson(planJson, "The session's plan");
  PlanSummary summary{textIn(plan, "task")};
  if (const Json& card = partOf(plan, "audio"); card.is_object()) {
    const double rateHz = std::clamp(numberOrZeroIn(card, "rate_hz"), 0.0, 1e9);
    summary.soundCard = {textIn(card, "card"), static_cast<int>(rateHz), numberOrZeroIn(card, "offset_ms")};
  }
  for (const Json& json : partOf(plan, "sequences")) {
    SequenceSummary& sequence =
        summary.sequences.emplace_back(SequenceSummary{numberOrZeroIn(json, "duration_s")});
    for (const Json& stimulus : partOf(json, "stimuli"))
      sequence.stimuli.push_back(plannedStimulus(stimulus));
  }
  for (const Json& json : partOf(plan, "targets")) {
    const double sequence = numberIn(json, "sequence").value_or(-1);
    if (sequence < 0 || sequence >= static_cast<double>(summary.sequences.size())) continue;
    summary.sequences[static_cast<std::size_t>(sequence)].targets.push_back(
        {textIn(json, "label"), numberOrZeroIn(json, "requested_hz"), numberOrZeroIn(json, "achieved_hz"),
         numberOrZeroIn(json, "phase_deg"), textIn(json, "waveform")});
  }
  return summary;
}

PlanSummary readPlayedSummary(Database& database, SessionId id, const std::string& planJson) {
  PlanSummary summary = readPlanSummary(planJson);
  if (schemaVersion(database.connection()) < kMediaSinceVersion) return summary;
  const std::optional<std::string> stage = findStage(database, id);
  if (!stage) return summary;
  summary.sequences.clear();
  const Json parsed = Json::parse(*stage, nullptr, false);
  for (const Json& hash : partOf(partOf(parsed, "pool"), "scripts"))
    summary.sequences.push_back(summaryOfScript(hash.is_string() ? readScript(database, id, hash) : ""));
  for (const LateScript& script : readLateScripts(database, id)) {
    if (script.sequence != std::ssize(summary.sequences)) break;
    summary.sequences.push_back(summaryOfScript(script.json));
  }
  return summary;
}

}  // namespace photic
