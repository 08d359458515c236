#include "appliance/analysis/results/result.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/report.h"
#include "appliance/analysis/results/findings.h"
#include "db/bad_channels.h"
#include "db/participants.h"
#include "db/verify.h"

namespace photic::results {
namespace {

AnalysisSpec ownAnalysis(Database& database, std::span<const SessionId> sessions) {
  Json analysis;
  for (const SessionId id : sessions) {
    const std::string stored = database.setup(id).experimentJson;
    Json experiment = stored.empty() ? Json::object() : parseJson(stored, "The session's experiment");
    const Json& own = jsonMember(experiment, "analysis");
    if (own.is_null())
      throw NoAnalysis(fmt::format(
          "Session {} does not say how it is to be analysed. Give an analysis, with --analysis FILE.", id));
    if (!analysis.is_null() && own != analysis)
      throw NoAnalysis(fmt::format(
          "Sessions {} and {} ask for different analyses. Give one for all, with --analysis FILE.",
          sessions.front(), id));
    analysis = own;
  }
  return readAnalysis(JsonValue(analysis, "The session's experiment", "analysis"));
}

void addSession(Database& database, SessionId id, Result& result) {
  if (database.session(id).state != SessionState::Running) ensureAnalysed(database, id);
  const SessionInfo info = database.session(id);
  if (info.rateHz == 0) throw InputError(fmt::format("Session {} has no recording.", id));
  if (!result.people.empty()) {
    const SessionInfo& first = result.people.front().sessions.front();
    if (info.rateHz != first.rateHz)
      throw InputError(
          fmt::format("Session {} has {:g} samples/s and session {} has {:g}, so they cannot be averaged.",
                      first.id, first.rateHz, id, info.rateHz));
    if (info.simulated != first.simulated)
      throw InputError(fmt::format("Only one of sessions {} and {} is simulated, so they cannot be averaged.",
                                   first.id, id));
  }
  result.rateHz = info.rateHz;
  auto person = std::ranges::find(result.people, info.participant, &Person::code);
  if (person == result.people.end()) person = result.people.insert(person, {info.participant});
  if (std::ranges::count(person->sessions, id, &SessionInfo::id) == 0) person->sessions.push_back(info);
  if (const std::vector<std::string> bad = badChannelNames(database, id); !bad.empty())
    result.warnings.push_back(fmt::format("In session {}, these channels are marked bad and left out: {}.",
                                          id, fmt::join(bad, ", ")));
  if (const std::optional<std::string> damage = damageWarning(database, id))
    result.warnings.push_back(*damage);
}

// A misspelt condition is an error, but a session that is still running may not have come to it yet.
void requireTrials(Database& database, const Result& result) {
  std::set<std::string> unmet;
  if (result.spec.type != AnalysisSpec::Erp) unmet.insert(result.spec.of);
  for (const MeasureSpec& measure : result.spec.measures) {
    unmet.insert(measure.of);
    if (!measure.minus.empty()) unmet.insert(measure.minus);
  }
  std::vector<Moment> moments;
  for (const Person& person : result.people) {
    for (const SessionInfo& session : person.sessions) {
      if (session.state == SessionState::Running || unmet.empty()) return;
      SessionReader reader(database, session.id);
      moments = momentsOf(reader);
      // A formula may rightly find none, such as no wrong answer.
      std::erase_if(unmet, [&](const std::string& text) {
        return text.starts_with('=') || std::ranges::count(chosenBy(text, moments), true) > 0;
      });
    }
  }
  if (!unmet.empty())
    throw InputError(fmt::format("No trial or event is \"{}\". {}", *unmet.begin(), tellChoices(moments)));
}

void warnOfPerson(Database& database, const Person& person, Result& result) {
  const std::string who = result.people.size() > 1 ? fmt::format("For \"{}\": ", person.code) : "";
  const auto warn = [&](const std::string& text) { result.warnings.push_back(who + text); };
  const Finding& found = person.finding;
  for (std::size_t i = 0; i < found.measures.size(); ++i) {
    const MeasureSpec& spec = result.spec.measures[i];
    const std::optional<double> latency = found.measures[i].latencySeconds;
    if (!found.measures[i].value)
      warn(fmt::format("\"{}\" has no value, because no trial is left for it.", spec.name));
    if (latency && std::min(*latency - spec.window.from, spec.window.to - *latency) < 1 / result.rateHz)
      warn(fmt::format("\"{}\" lies at the edge of its window, so it may be no peak.", spec.name));
  }
  if (found.measures.empty() && found.counts.used == 0) warn("No trial is left.");
  if (!found.tagging.harmonics.empty() && !found.tagging.harmonics.front().z)
    warn("The trials are too short to tell the noise beside the frequency.");
  if (found.counts.twins > 0)
    warn(fmt::format("{} trials are left out, because an earlier session has the same samples.",
                     found.counts.twins));
  if (const std::string question = questionAboutParticipant(database, person.code); !question.empty())
    warn(question);
  if (person.code.empty() && person.sessions.size() > 1)
    warn("The sessions without a participant's code are pooled as one person's.");
}

}  // namespace

std::vector<Precision> precisionSoFar(Database& database, SessionId id, const AnalysisSpec& spec) {
  const SessionInfo info = database.session(id);
  const Study study{database, spec};
  std::vector<Precision> all;
  if (spec.type == AnalysisSpec::Erp) {
    for (const Measure& measure : erpOf(study, {&info, 1}).measures) {
      const MeasureSpec& wanted = spec.measures[all.size()];
      all.push_back(
          {wanted.name, measure.standardError,
           wanted.minus.empty() ? measure.trialsOf : std::min(measure.trialsOf, measure.trialsMinus)});
    }
    return all;
  }
  const Finding found = taggingOf(study, {&info, 1});
  if (!found.tagging.harmonics.empty())
    all.push_back({"the response", found.tagging.harmonics.front().noise, found.tagging.trials});
  for (const Sweep::Step& step : found.sweep.steps)
    all.push_back({fmt::format("step {:g}", step.value), step.response.noise, step.trials});
  return all;
}

Result resultOf(Database& database, const ResultRequest& request) {
  Result result;
  for (const SessionId id : request.sessions) addSession(database, id, result);
  result.spec = request.analysis ? *request.analysis : ownAnalysis(database, request.sessions);
  requireTrials(database, result);
  const bool erp = result.spec.type == AnalysisSpec::Erp;
  if (erp) result.seconds = epochSeconds(result.spec.epoch, result.rateHz);
  const Study study{database, result.spec, request.withFigures};
  for (Person& person : result.people) {
    person.finding = erp ? erpOf(study, person.sessions) : taggingOf(study, person.sessions);
    warnOfPerson(database, person, result);
  }
  result.overall =
      result.people.size() == 1 ? result.people.front().finding : meanOver(result.people, result.spec);
  if (result.spec.iscev != AnalysisSpec::NoStandard && result.people.size() == 1)
    result.vep = vepOf(database, result.people.front().sessions, result.spec);
  if (const EpochCounts& counts = result.overall.counts; counts.unverified > 0)
    result.warnings.push_back(
        fmt::format("The light does not prove the onsets of {} of the {} epochs in use.", counts.unverified,
                    counts.used));
  return result;
}

}  // namespace photic::results
