#include "appliance/analysis/studies.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <numeric>

#include "appliance/analysis/answers.h"
#include "appliance/experiment/design/design.h"
#include "appliance/experiment/reader.h"
#include "appliance/experiment/run_choices.h"
#include "core/text.h"
#include "db/bad_channels.h"
#include "db/formats/field_text.h"
#include "db/session_reader.h"

namespace photic {
namespace {

constexpr std::size_t kLongestLineBytes = 800;

std::string lineIn(const JsonValue& value) {
  const std::string line = singleLine(trim(value.text()));
  if (line.size() > kLongestLineBytes) value.refuse("it is too long");
  return line;
}

std::optional<int> nextStepOf(const StudyRecord& study, std::span<const StudySession> sessions,
                              const std::string& code) {
  for (const StudyStep& step : study.steps) {
    const auto does = [&](const StudySession& each) {
      return each.counted && each.step == step.number && each.info.participant == code;
    };
    if (std::ranges::none_of(sessions, does)) return step.number;
  }
  return std::nullopt;
}

// From what is stored, and without reading a sample.
Json describeQuality(Database& database, const StudySession& session) {
  const SessionInfo& info = session.info;
  SessionReader reader(database, info.id);
  std::map<Verdict, int> verdicts;
  AnswerSummary answers;
  reader.forEachJudged([&](const TrialRecord& trial, const TrialResult& result) {
    if (!trial.rest) ++verdicts[result.verdict];
    for (const EventResult& event : result.events) ++verdicts[event.verdict];
    answers.add(trial, result);
  });
  Json summary = Json::parse(reader.analysis().value_or(AnalysisRecord()).summaryJson, nullptr, false);
  if (!summary.is_object()) summary = Json::object();
  std::vector<std::string> warnings = summary.value("warnings", std::vector<std::string>());
  for (const EventRecord& event : reader.events(0, EventKind::Warning)) warnings.push_back(event.text);
  return {{"session", info.id},
          {"participant", info.participant},
          {"step", session.step},
          {"counted", session.counted},
          {"state", nameOf(info.state)},
          {"simulated", info.simulated},
          {"verified", verdicts[Verdict::Verified]},
          {"unverified", verdicts[Verdict::Unverified]},
          {"failed", verdicts[Verdict::Failed]},
          {"samples_lost", info.samplesLost},
          {"frames_missed", summary["frames"]["missed"]},
          {"accuracy", answers.describe()["accuracy"]},
          {"bad_channels", badChannelNames(database, info.id)},
          {"warnings", warnings}};
}

Json describeStep(Database& database, const StudyRecord& study, const StudyStep& step,
                  std::span<const StudySession> sessions, Json& warnings) {
  const Experiment experiment = readStoredExperiment(readStepExperiment(database, study.id, step.number));
  if (const int needed = experiment.design ? experiment.design->groups : 1; study.groups % needed != 0)
    warnings.push_back(fmt::format("\"{}\" is counterbalanced over {} groups, but the study has {}.",
                                   step.name, needed, study.groups));
  Json document = parseJson(experiment.json, "The study's experiment");
  Json counted = Json::array();
  for (const StudySession& each : sessions) {
    if (each.counted && each.step == step.number) counted.push_back(each.info.id);
  }
  return {{"step", step.number},
          {"name", step.name},
          {"analysis", jsonMember(document, "analysis")},
          {"sessions", counted}};
}

}  // namespace

void addStep(StudyRecord& study, const Experiment& experiment, bool setsGroups) {
  study.steps.push_back({0, singleLine(experiment.name), experiment.json});
  if (setsGroups && experiment.design)
    study.groups = static_cast<int>(
        std::min<std::int64_t>(kMaxGroup, std::lcm<std::int64_t>(study.groups, experiment.design->groups)));
}

void readStudyHeading(JsonFields& fields, StudyRecord& study) {
  study.name = lineIn(fields.require("name"));
  if (study.name.empty()) fields.require("name").refuse("a study needs one");
  study.description = trim(fields.text("description"));
  study.authors.clear();
  for (const JsonValue& author : fields.list("authors")) {
    if (!lineIn(author).empty()) study.authors.push_back(lineIn(author));
  }
  study.licence = singleLine(trim(fields.text("licence")));
  study.groups = fields.integer("groups", study.groups, 1, kMaxGroup);
  study.hookup = readHookup(fields);
}

StudyParticipant readStudyParticipant(JsonFields fields) {
  const auto wordAmong = [&](const char* key, const std::vector<std::string_view>& words) {
    const std::optional<JsonValue> value = fields.find(key);
    return std::string(value && !value->text().empty() ? words[value->choice(words)] : "");
  };
  StudyParticipant person{.code = lineIn(fields.require("code")),
                          .sex = wordAmong("sex", kSexes),
                          .handedness = wordAmong("handedness", kHandednesses)};
  if (const auto group = fields.find("group")) person.group = static_cast<int>(group->integer(1, kMaxGroup));
  if (const auto age = fields.find("age")) person.age = age->number(0, 130);
  fields.finish();
  return person;
}

StudyRun nextRunOf(Database& database, StudyId id, const std::string& code, std::optional<int> step) {
  const StudyRecord study = readStudy(database, id);
  const StudyParticipant* person = study.findParticipant(code);
  if (person == nullptr) throw InputError(fmt::format("\"{}\" is not in the study. Enrol them first.", code));
  if (!step) step = nextStepOf(study, sessionsOfStudy(database, id), code);
  if (!step)
    throw InputError(fmt::format("\"{}\" has done all of the study. To repeat a step, name it.", code));
  return {*step, person->group, readStoredExperiment(readStepExperiment(database, id, *step))};
}

std::vector<SessionId> countedSessions(Database& database, StudyId id, std::optional<int> step) {
  std::vector<SessionId> ids;
  for (const StudySession& each : sessionsOfStudy(database, id)) {
    if (each.counted && each.step == step.value_or(each.step)) ids.push_back(each.info.id);
  }
  if (ids.empty()) throw InputError("The study has no session that counts yet.");
  return ids;
}

Json describeStudyBriefly(Database& database, const StudyRecord& study) {
  const std::vector<StudySession> sessions = sessionsOfStudy(database, study.id);
  Json out{{"id", study.id}, {"name", study.name}, {"steps", Json::array()}, {"participants", Json::array()}};
  for (const StudyStep& step : study.steps)
    out["steps"].push_back({{"step", step.number}, {"name", step.name}});
  for (const StudyParticipant& person : study.participants) {
    const std::optional<int> next = nextStepOf(study, sessions, person.code);
    out["participants"].push_back({{"code", person.code},
                                   {"group", person.group},
                                   {"age", person.age ? Json(*person.age) : Json()},
                                   {"sex", person.sex},
                                   {"handedness", person.handedness},
                                   {"next_step", next ? Json(*next) : Json()}});
  }
  return out;
}

Json describeStudy(Database& database, StudyId id) {
  const StudyRecord study = readStudy(database, id);
  const std::vector<StudySession> sessions = sessionsOfStudy(database, id);
  Json steps = Json::array();
  Json qualities = Json::array();
  Json warnings = Json::array();
  for (const StudyStep& step : study.steps)
    steps.push_back(describeStep(database, study, step, sessions, warnings));
  for (const StudySession& session : sessions) {
    qualities.push_back(describeQuality(database, session));
    if (study.findParticipant(session.info.participant) == nullptr)
      warnings.push_back(fmt::format("Session {} does not count, since \"{}\" is not in the study.",
                                     session.info.id, session.info.participant));
  }
  Json out = describeStudyBriefly(database, study);
  out.update(Json{{"revision", study.revision},
                  {"description", study.description},
                  {"authors", study.authors},
                  {"licence", study.licence},
                  {"groups", study.groups},
                  {"reference", study.hookup.reference},
                  {"ground", study.hookup.ground},
                  {"mains_hz", study.hookup.mainsHz ? Json(*study.hookup.mainsHz) : Json()},
                  {"steps", steps},
                  {"sessions", qualities},
                  {"warnings", warnings}});
  return out;
}

}  // namespace photic
