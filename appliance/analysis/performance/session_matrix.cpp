#include "appliance/analysis/performance/session_matrix.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <set>

#include "appliance/analysis/decisions.h"
#include "appliance/analysis/performance/figures.h"
#include "appliance/analysis/session_scripts.h"
#include "core/error.h"
#include "db/session_reader.h"

namespace photic {
namespace {

ConfusionMatrix namedAfter(Database& database, const std::vector<SessionId>& sessions, std::string_view how) {
  std::set<std::string> participants;
  bool simulated = false;
  for (const SessionId id : sessions) {
    const SessionInfo info = database.session(id);
    if (!info.participant.empty()) participants.insert(info.participant);
    simulated = simulated || info.simulated;
  }
  return {fmt::format("{}", fmt::join(participants, "; ")),
          fmt::format("{}{} {}, {}", simulated ? "Simulated session" : "Session",
                      sessions.size() > 1 ? "s" : "", fmt::join(sessions, " + "), how)};
}

std::optional<double> secondsOf(const Json& decoded) {
  const Json& seconds = decoded.at("seconds_per_selection");
  return seconds > 0 ? std::optional(seconds.get<double>()) : std::nullopt;
}

ConfusionMatrix countDecisions(const std::vector<DecisionRecord>& decisions) {
  ConfusionMatrix matrix;
  for (const DecisionRecord& decision : decisions) {
    if (!decision.cued) continue;
    // Keys that never came up were choices all the same.
    const Json described = describeDecision(decision);
    for (const Json& choice : described["choices"]) matrix.place(choice.get<std::string>());
    matrix.count(*decision.cued, decision.chosen);
  }
  return matrix;
}

struct Pace {
  Duration time{};
  int selections = 0;

  void add(const std::vector<DecisionRecord>& decisions, std::vector<EventRecord> events) {
    std::erase_if(events, [](const EventRecord& event) { return event.kind != EventKind::Resume; });
    for (std::size_t i = 1; i < decisions.size(); ++i) {
      const Instant from = decisions[i - 1].time;
      const Instant to = decisions[i].time;
      if (std::ranges::any_of(
              events, [&](const EventRecord& resume) { return resume.time > from && resume.time <= to; }))
        continue;
      time += to - from;
      ++selections;
    }
  }
};

}  // namespace

LiveMatrix liveMatrix(Database& database, const std::vector<SessionId>& sessions) {
  LiveMatrix live{namedAfter(database, sessions, "live")};
  Pace pace;
  for (const SessionId id : sessions) {
    if (std::ranges::count(sessions, id) > 1) throw InputError(fmt::format("Session {} is named twice.", id));
    SessionReader reader(database, id);
    const std::vector<DecisionRecord> decisions = reader.decisions();
    const ConfusionMatrix counted = countDecisions(decisions);
    if (counted.rows.empty()) {
      throw InputError(fmt::format(
          "Session {} has no live decision that was cued. Decoding it gives a matrix of its labelled trials.",
          id));
    }
    if (!live.matrix.pool(counted)) {
      throw InputError(fmt::format("Session {} had other choices than session {}, so they cannot be pooled.",
                                   id, sessions[0]));
    }
    pace.add(decisions, reader.events());
  }
  if (pace.time > Duration()) live.secondsPerSelection = toSeconds(pace.time) / pace.selections;

  const std::shared_ptr<const BciTask> task =
      scriptsOf(database, sessions.at(0)).value_or(SessionScripts()).task;
  if (task && task->speller && task->speller->encoder.choices == live.matrix.rows.size())
    live.encoder = task->speller->encoder;
  if (task && task->cursor)
    live.warnings.emplace_back(
        "A cursor can hit no target but the cued one, so the transfer rate flatters it.");
  return live;
}

ConfusionMatrix addPerformance(Database& database, Json& evaluation) {
  ConfusionMatrix matrix =
      namedAfter(database, evaluation.at("sessions").get<std::vector<SessionId>>(),
                 fmt::format("{} on {:g} s{}", evaluation.at("method").get<std::string>(),
                             evaluation.at("window").at("length_s").get<double>(),
                             evaluation.at("shuffle_seed").is_null() ? "" : ", labels shuffled"));
  const std::size_t classes = evaluation.at("classes").size();
  for (const Json& each : evaluation.at("classes"))
    matrix.rows.push_back({each.at("name").get<std::string>(), std::vector<std::int64_t>(classes)});
  for (const Json& trial : evaluation.at("trials")) {
    if (trial.at("class").is_null()) continue;
    ConfusionMatrix::Row& row = matrix.rows.at(trial.at("class").get<std::size_t>());
    const Json& prediction = trial.at("prediction");
    ++(prediction.is_null() ? row.abstentions : row.chosen.at(prediction.get<std::size_t>()));
  }

  // Nobody chooses whether a flash is a target, so those carry no message and have no rate.
  const bool selects = evaluation.at("paradigm") != "erp";
  evaluation["matrix"] = describeMatrix(matrix, selects ? secondsOf(evaluation) : std::nullopt);
  if (!selects) evaluation["matrix"]["itr"] = nullptr;
  if (!selects || !evaluation.contains("curve")) return matrix;
  for (Json& point : evaluation["curve"]) {
    const auto of = point.at("of").get<std::int64_t>();
    const std::int64_t correct = std::llround(point.at("accuracy").get<double>() * static_cast<double>(of));
    point["itr"] =
        describeRate(wolpawBits(classes, of, correct, point.value("abstentions", 0)), secondsOf(point));
  }
  return matrix;
}

}  // namespace photic
