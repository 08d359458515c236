#include "db/formats/event_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "db/formats/field_text.h"
#include "db/formats/variable_columns.h"

namespace photic {
namespace {

struct Column {
  std::string name;
  std::string description;
  std::string units;
  bool exact = false;  // its numbers are not rounded
};

const std::vector<Column> kColumns{
    {"onset", "From the first sample; for a trial, by the best evidence (see onset_source)", "s"},
    {"duration", "How long it lasted", "s"},
    {"trial_type",
     "A trial's condition, the name of a rest or an event, a response, a note, or BAD_ and the reason to "
     "reject this stretch"},
    {"sample", "The sample nearest to the onset, from 0"},
    {"value", "The marker code of a trial, an event or an answer; or a response's button"},
    {"trial", "The number of the trial that this is or belongs to, from 1"},
    {"verdict",
     "Whether the timing of the trial or event was verified, unverified or failed; rest if it was not "
     "judged"},
    {"faults", "The checks that the trial failed"},
    {"onset_source", "The evidence for the onset: light, sound, calibration, flip or annotation"},
    {"flip_sample", "The display's time stamp, or the imported annotation, as a sample number"},
    {"marker_sample", "The marker's edge in the Status channel, as a sample number"},
    {"light_sample", "The light's edge in the Loopback channel, as a sample number"},
    {"block", "The trial's block, from 1"},
    {"repeat_of", "The failed trial that this one repeats"},
    {"stimulus_type", "The kinds of the sequence's stimuli. Here and below, | separates several"},
    {"stimulus_name", "Their names"},
    {"stimulus_color", "Their colours"},
    {"stimulus_onset_s", "Their onsets within the trial, in seconds"},
    {"stimulus_duration_s", "How long each was shown, in seconds"},
    {"target", "The labels of the flickering targets"},
    {"requested_hz", "The frequencies that the experiment asked for, in Hz"},
    {"achieved_hz", "The frequencies as compiled for the rig, in Hz"},
    {"phase_deg", "Their phases at onset, in degrees"},
    {"waveform", "Their waveforms"},
};

// Only for an experiment that has sounds.
const std::vector<Column> kSoundColumns{
    {"sound_frequency_hz", "The frequencies of the sequence's tones, in Hz"},
    {"sound_file", "The names of its sound files"},
    {"sound_level_db", "A tone's peak against the card's full scale, or a file's gain, in dB"},
    {"sound_ramp_s", "How long each sound takes to rise, in seconds"},
    {"sound_ear", "The ears to which they go: both, left or right"},
};

// Only for a session whose trials have conditions, variables, events or answers.
const std::vector<Column> kDesignColumns{
    {"kind", "What the row is: trial, rest, event, response, or press for the answer to a rest"},
    {"sequence", "The name of the trial's sequence"},
    {"condition", "The condition of the trial that this is or belongs to"},
    {"trial_verdict", "The verdict of the trial that an event or a response belongs to"},
};

// Only if a trial asked for an answer.
const std::vector<Column> kAnswerColumns{
    {"response", "The key that answered the trial, or none"},
    {"correct", "1 if that was the right answer, and 0 if not"},
    {"rt", "The reaction time, from the trial's onset", "s"},
    {"response_time", "The same as rt, under its name in BIDS", "s"},
    {"live_rt",
     "The reaction time that the experiment's formulas were given, from the flip and the known lag", "s"},
};

const Column kPictureColumn{"picture", "The pictures that the trial or event showed; | separates several"};

// The stored texts are another layer's, or another box's, so nothing about their shape is taken for granted.
Json parsedObject(const std::string& text) {
  if (text.empty()) return Json::object();
  Json value = parseJson(text, "the session");
  return value.is_object() ? value : Json::object();
}

const Json& member(const Json& object, const char* key) {
  static const Json none;
  return object.contains(key) ? object[key] : none;
}

std::string cellText(const Json& value) {
  if (value.is_null()) return "";
  if (value.is_number_float()) return std::isfinite(value.get<double>()) ? plainDecimal(value, 7) : "";
  return value.is_string() ? value.get<std::string>() : dumpJson(value);
}

template <typename T>
Json valueOf(const T& value) {
  return value;
}
Json valueOf(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

// One item's value as it is, or several joined.
template <typename Item, typename Value>
void gather(Json& row, const char* column, const std::vector<Item>& items, Value Item::*part) {
  std::vector<std::string> texts;
  for (const Item& item : items) texts.push_back(cellText(valueOf(item.*part)));
  if (std::ranges::all_of(texts, &std::string::empty)) return;
  row[column] = items.size() == 1 ? valueOf(items[0].*part) : Json(fmt::format("{}", fmt::join(texts, "|")));
}

// A trial that a decision or a stop cut short showed only so much of them.
void addStimuli(Json& row, const SequenceSummary& sequence, double shownSeconds) {
  const bool cut = shownSeconds < sequence.seconds - 1e-4;
  std::vector<PlannedStimulus> stimuli = sequence.stimuli;
  std::vector<PlannedSound> sounds;
  for (PlannedStimulus& stimulus : stimuli) {
    if (cut)
      stimulus.durationSeconds =
          std::clamp(shownSeconds - stimulus.onsetSeconds, 0.0, std::max(0.0, stimulus.durationSeconds));
    if (stimulus.sound) sounds.push_back(*stimulus.sound);
  }
  gather(row, "stimulus_type", stimuli, &PlannedStimulus::type);
  gather(row, "stimulus_name", stimuli, &PlannedStimulus::name);
  gather(row, "stimulus_color", stimuli, &PlannedStimulus::color);
  gather(row, "stimulus_onset_s", stimuli, &PlannedStimulus::onsetSeconds);
  gather(row, "stimulus_duration_s", stimuli, &PlannedStimulus::durationSeconds);
  gather(row, "sound_frequency_hz", sounds, &PlannedSound::frequencyHz);
  gather(row, "sound_file", sounds, &PlannedSound::file);
  gather(row, "sound_level_db", sounds, &PlannedSound::levelDb);
  gather(row, "sound_ramp_s", sounds, &PlannedSound::rampSeconds);
  gather(row, "sound_ear", sounds, &PlannedSound::ear);
  gather(row, "target", sequence.targets, &PlannedFlicker::label);
  gather(row, "requested_hz", sequence.targets, &PlannedFlicker::requestedHz);
  gather(row, "achieved_hz", sequence.targets, &PlannedFlicker::achievedHz);
  gather(row, "phase_deg", sequence.targets, &PlannedFlicker::phaseDegrees);
  gather(row, "waveform", sequence.targets, &PlannedFlicker::waveform);
}

std::string measureColumn(const std::string& key) {
  return key.starts_with("measured_") ? key : "measured_" + key;
}

bool hasDesign(const ExportedSession& session) {
  const auto labelled = [](const TrialRecord& each) {
    return !each.condition.empty() || !each.variablesJson.empty();
  };
  const auto detailed = [](const TrialResult& each) { return each.answer || !each.events.empty(); };
  return std::ranges::any_of(session.trials(), labelled) || std::ranges::any_of(session.results(), detailed);
}

// A rest has that of its row, so that epochs on a cue can be selected by it.
std::string conditionOf(const TrialRecord& trial) {
  if (!trial.rest || !trial.condition.empty()) return trial.label();
  const std::string ofRow = cellText(member(parsedObject(trial.variablesJson), "condition"));
  return ofRow.empty() ? trial.name : ofRow;
}

// A variable that only repeats the condition needs no second column.
Json variablesOf(const TrialRecord& trial) {
  Json variables = parsedObject(trial.variablesJson);
  if (variables.contains("condition") && cellText(variables["condition"]) == conditionOf(trial))
    variables.erase("condition");
  return variables;
}

// By the names of the variables. Our own names are all kept free, whether this session needs them or not.
std::map<std::string, std::string> columnsOfVariables(const ExportedSession& session) {
  std::set<std::string> names;
  for (const TrialRecord& trial : session.trials()) {
    const Json variables = variablesOf(trial);
    for (const auto& item : variables.items()) names.insert(item.key());
  }
  std::set<std::string> taken{kPictureColumn.name, "stim_file", "hed", "channel"};
  for (const std::vector<Column>* own : {&kColumns, &kSoundColumns, &kDesignColumns, &kAnswerColumns}) {
    for (const Column& column : *own) taken.insert(column.name);
  }
  return variableColumns({names.begin(), names.end()}, std::move(taken));
}

std::vector<Column> columnsOf(const ExportedSession& session) {
  std::vector<Column> columns = kColumns;
  const auto addIf = [&](bool wanted, const std::vector<Column>& more) {
    if (wanted) columns.insert(columns.end(), more.begin(), more.end());
  };
  addIf(session.plan().soundCard.has_value(), kSoundColumns);
  addIf(hasDesign(session), kDesignColumns);
  addIf(
      std::ranges::any_of(session.results(), [](const TrialResult& each) { return each.answer.has_value(); }),
      kAnswerColumns);
  for (const auto& [variable, name] : columnsOfVariables(session))
    columns.push_back(
        {name, fmt::format("The experiment's variable \"{}\"", singleLine(variable)), "", true});
  for (const TrialResult& result : session.results()) {
    const Json measures = parsedObject(result.measuresJson);
    for (const auto& item : measures.items()) {
      const std::string name = measureColumn(item.key());
      if (std::ranges::find(columns, name, &Column::name) != columns.end()) continue;
      columns.push_back({name, "Measured in this trial by Photic's timing analysis: " + item.key()});
    }
  }
  addIf(std::ranges::any_of(session.trials(), [](const TrialRecord& each) { return !each.picture.empty(); }),
        {kPictureColumn});
  return columns;
}

void addAnswer(Json& row, const AnswerResult& answer) {
  row["response"] = answer.key;
  if (answer.correct) row["correct"] = *answer.correct ? 1 : 0;
  for (const char* column : {"rt", "response_time"}) {
    if (answer.reactionSeconds) row[column] = *answer.reactionSeconds;
  }
  if (answer.liveReactionSeconds) row["live_rt"] = *answer.liveReactionSeconds;
}

std::string_view kindOf(const PlacedEvent& event) {
  if (event.trial != nullptr) return event.trial->rest ? "rest" : "trial";
  if (event.moment != nullptr) return "event";
  return event.owner->rest ? "press" : "response";
}

class Rows {
 public:
  explicit Rows(const ExportedSession& session)
      : rateHz_(session.rateHz()),
        hasSamples_(!session.channels().empty()),
        hasDesign_(hasDesign(session)),
        plan_(session.plan()),
        variableColumns_(columnsOfVariables(session)) {}

  Json of(const PlacedEvent& event) const {
    Json row{
        {"onset", event.onset / rateHz_}, {"duration", event.duration / rateHz_}, {"trial_type", event.text}};
    if (hasSamples_) row["sample"] = std::llround(event.onset);
    if (event.code) row["value"] = *event.code;
    if (event.trialNumber) row["trial"] = *event.trialNumber;
    if (event.result != nullptr) addResult(row, *event.result);
    if (event.trial != nullptr) addTrial(row, event);
    if (event.moment != nullptr) {
      row["verdict"] = nameOf(event.moment->verdict);
      row["onset_source"] = nameOf(event.moment->onsetSource);
    }
    if (event.trial != nullptr || event.owner != nullptr) addDesign(row, event);
    return row;
  }

 private:
  // An event and a response have all that their trial stood for, so that they can be selected by it.
  void addDesign(Json& row, const PlacedEvent& event) const {
    const TrialRecord& trial = event.trial != nullptr ? *event.trial : *event.owner;
    const TrialResult* result = event.trial != nullptr ? event.result : event.ownersResult;
    const std::string& picture = event.moment != nullptr ? event.moment->picture : trial.picture;
    if (!picture.empty()) row["picture"] = picture;
    if (!hasDesign_) return;
    row["kind"] = kindOf(event);
    row["sequence"] = trial.name;
    row["condition"] = conditionOf(trial);
    if (trial.block >= 0) row["block"] = std::int64_t{trial.block} + 1;
    if (event.ownersResult != nullptr) row["trial_verdict"] = trial.rest ? "rest" : nameOf(result->verdict);
    if (result != nullptr && result->answer) addAnswer(row, *result->answer);
    const Json variables = variablesOf(trial);
    for (const auto& item : variables.items()) row[variableColumns_.at(item.key())] = item.value();
  }

  void addResult(Json& row, const TrialResult& result) const {
    row["verdict"] = nameOf(result.verdict);
    if (!result.faults.empty()) row["faults"] = fmt::format("{}", fmt::join(result.faults, "|"));
    row["onset_source"] = nameOf(result.onsetSource);
    if (hasSamples_) row["flip_sample"] = result.flipSample;
    if (result.markerSample) row["marker_sample"] = *result.markerSample;
    if (result.lightSample) row["light_sample"] = *result.lightSample;
    const Json measures = parsedObject(result.measuresJson);
    for (const auto& item : measures.items()) row[measureColumn(item.key())] = item.value();
  }

  void addTrial(Json& row, const PlacedEvent& event) const {
    const TrialRecord& trial = *event.trial;
    if (trial.rest) row["verdict"] = "rest";
    if (trial.block >= 0) row["block"] = std::int64_t{trial.block} + 1;
    if (trial.repeatOf) row["repeat_of"] = *trial.repeatOf;
    // A decision shortens the trial's own record, and a stop only its result.
    const bool stopped =
        event.result != nullptr && (trial.rest ? event.duration / rateHz_ < 0.97 * toSeconds(trial.duration)
                                               : std::ranges::count(event.result->faults, "partial") > 0);
    addStimuli(row, plan_.of(trial.sequence), stopped ? event.duration / rateHz_ : toSeconds(trial.duration));
  }

  double rateHz_;
  bool hasSamples_;
  bool hasDesign_;
  const PlanSummary& plan_;
  std::map<std::string, std::string> variableColumns_;
};

}  // namespace

void writeEventTable(const ExportedSession& session, TableStyle style, const std::filesystem::path& name,
                     Outputs& out, const StimulusFileOf& stimulusFileOf) {
  const bool bids = style == TableStyle::Bids;
  std::vector<Column> columns = columnsOf(session);
  if (stimulusFileOf) columns.push_back({"stim_file"});
  std::string text = bids ? "" : "\xEF\xBB\xBF";
  const auto addLine = [&](auto cellOf) {
    for (const Column& column : columns) {
      text += bids ? tsvCell(cellOf(column)) + '\t' : csvCell(cellOf(column)) + ',';
    }
    text.back() = '\n';
    out.drain(text);
  };
  out.begin(name);
  addLine([](const Column& column) { return column.name; });
  const Rows rows(session);
  for (const PlacedEvent& event : session.events()) {
    Json row = rows.of(event);
    if (stimulusFileOf) row["stim_file"] = stimulusFileOf(event);
    addLine([&](const Column& column) {
      const Json& value = member(row, column.name.c_str());
      return column.exact && value.is_number_float() ? fmt::format("{}", value.get<double>())
                                                     : cellText(value);
    });
  }
  out.write(text);
}

Json describeEventColumns(const ExportedSession& session) {
  Json described;
  for (const Column& column : columnsOf(session)) {
    described[column.name]["Description"] = column.description;
    if (!column.units.empty()) described[column.name]["Units"] = column.units;
  }
  return described;
}

void writeSidecar(const ExportedSession& session, const std::filesystem::path& name, Outputs& out) {
  const SessionInfo& info = session.info();
  Json about{{"version", 1},
             {"photic", info.version},
             {"session", info.id},
             {"state", nameOf(info.state)},
             {"simulated", info.simulated},
             {"participant", info.participant},
             {"experiment", info.experimentName},
             {"methods", session.methods()},
             {"mne", session.mneLines},
             {"warnings", session.warnings()},
             {"rate_hz", info.rateHz},
             {"samples", {{"recorded", info.samplesRecorded}, {"lost", info.samplesLost}}},
             {"channels", Json::array()}};
  for (const Channel& channel : session.setup().layout.channels) {
    about["channels"].push_back({{"name", channel.name},
                                 {"role", nameOf(channel.role)},
                                 {"unit", channel.unit},
                                 {"scale", channel.scale},
                                 {"offset", channel.offset},
                                 {"skew_s", channel.skewSeconds}});
  }
  // The events are streamed into the object, one to a line.
  std::string text = dumpJson(about, 2);
  text.replace(text.size() - 2, 2, ",\n  \"events\": [");
  out.begin(name);
  const Rows rows(session);
  for (const PlacedEvent& event : session.events()) {
    text += (&event == session.events().data() ? "\n    " : ",\n    ") + dumpJson(rows.of(event));
    out.drain(text);
  }
  out.write(text + "\n  ]\n}\n");
}

}  // namespace photic
