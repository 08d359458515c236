#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/report.h"
#include "appliance/service/engine_link.h"
#include "core/text.h"
#include "db/bad_channels.h"
#include "db/drive_copies.h"
#include "db/maintenance.h"
#include "db/models.h"
#include "db/notes.h"
#include "db/participants.h"
#include "db/plan_summary.h"
#include "db/streams.h"
#include "web/server/feed.h"
#include "web/server/routes/common.h"
#include "web/server/session_search.h"

namespace photic::web {
namespace {

Response search(Services& services, const Request& request) {
  const std::shared_ptr<Database> database = services.database.borrow();
  const std::vector<SessionInfo> found = searchSessions(
      *database,
      {{request.text("participant"), request.text("experiment"), request.text("from"), request.text("to")},
       request.text("since"),
       request.text("before")});
  const auto offset = static_cast<std::size_t>(request.integer("offset", 0, INT32_MAX).value_or(0));
  const auto limit = static_cast<std::size_t>(request.integer("limit", 0, 1000).value_or(100));
  Json sessions = Json::array();
  for (std::size_t i = offset; i < std::min(found.size(), offset + limit); ++i) {
    sessions.push_back(describeSession(found[i]));
    sessions.back()["copied"] = hasDriveCopy(*database, found[i].id);
  }
  return jsonResponse({{"total", found.size()}, {"sessions", sessions}});
}

Response getSession(Services& services, const Request& request) {
  const OpenSession session(services, request);
  const SessionSetup setup = session.database->setup(session.info.id);
  const Json rig = Json::parse(setup.rigJson, nullptr, false);
  const std::string task = readPlanSummary(setup.planJson).task;
  Json out = describeSession(session.info);
  out.update({{"length", session.info.length()},
              {"copied", hasDriveCopy(*session.database, session.info.id)},
              {"channels", describeChannels(setup.layout)},
              {"further_streams", furtherStreamsOf(*session.database, session.info.id).size()},
              {"bad_channels", badChannelNames(*session.database, session.info.id)},
              {"amplifier", setup.amplifier},
              {"version", session.info.version},
              {"seed", std::to_string(setup.seed)},
              {"has_experiment", !setup.experimentJson.empty()},
              {"has_model", findModel(*session.database, session.info.id, ModelPurpose::Trained).has_value()},
              {"task", task.empty() ? Json() : Json(task)},
              {"rig", rig.is_object() ? rig : Json()}});
  return jsonResponse(out);
}

// The engine holds a session until its analysis is stored, which is later than its state says.
bool engineHolds(Services& services, const OpenSession& session) {
  const Json run = services.engine.run();
  return !run.is_null() && run["active"] &&
         run["session"] == (session.scratch ? Json("scratch") : Json(session.info.id));
}

Response removeSession(Services& services, const Request& request) {
  const OpenSession session(services, request);
  if (engineHolds(services, session)) throw BusyError("This session is still running. Stop it first.");
  deleteSession(*session.database, session.info.id);
  if (!session.scratch) services.jobs.discardFilesWith(session.info.id);
  return emptyResponse();
}

Response changeParticipant(Services& services, const Request& request) {
  const OpenSession session(services, request);
  Body body(request);
  const std::string code(trim(body->require("participant").text()));
  body->finish();
  if (engineHolds(services, session))
    throw BusyError("This session is still running. Change its code afterwards.");
  setParticipant(*session.database, session.info.id, code);
  return emptyResponse();
}

Response markBadChannels(Services& services, const Request& request) {
  const OpenSession session(services, request);
  Body body(request);
  std::vector<std::string> names;
  for (const JsonValue& name : body->require("channels").list()) names.push_back(name.text());
  body->finish();
  setBadChannels(*session.database, session.info.id, names);
  return emptyResponse();
}

Response addNoteAfterwards(Services& services, const Request& request) {
  const OpenSession session(services, request);
  const std::string text = noteIn(request);
  if (engineHolds(services, session))
    throw BusyError("This session has not ended yet. Try again in a moment.");
  if (!session.info.analysed) ensureAnalysed(*session.database, session.info.id);
  addLateNote(*session.database, session.info.id, text);
  return emptyResponse();
}

Response participants(Services& services, const Request& request) {
  const std::shared_ptr<Database> database = services.database.borrow();
  return jsonResponse({{"participants", database->participants()},
                       {"similar", similarParticipants(*database, std::string(trim(request.text("like"))))}});
}

Response experimentAsRun(Services& services, const Request& request) {
  const OpenSession session(services, request);
  std::string text = session.database->setup(session.info.id).experimentJson;
  if (text.empty()) throwNotFound("This session is a plain recording, and has no experiment.");
  return {.type = "application/json", .body = std::move(text)};
}

Response report(Services& services, const Request& request) {
  const OpenSession session(services, request);
  if (!session.info.analysed && session.info.state != SessionState::Running &&
      !engineHolds(services, session))
    ensureAnalysed(*session.database, session.info.id);
  return jsonResponse(sessionReport(*session.database, session.info.id));
}

Response feed(Services& services, const Request& request) {
  const OpenSession session(services, request);
  return jsonResponse(readFeed(*session.database, session.info, request.text("cursor")));
}

}  // namespace

Routes sessionRoutes() {
  return {{"GET", "/sessions", Lane::Quick, search},
          {"GET", "/sessions/{session}", Lane::Quick, getSession},
          {"DELETE", "/sessions/{session}", Lane::Slow, removeSession},
          {"PUT", "/sessions/{session}/participant", Lane::Slow, changeParticipant},
          {"PUT", "/sessions/{session}/bad-channels", Lane::Slow, markBadChannels},
          {"POST", "/sessions/{session}/notes", Lane::Slow, addNoteAfterwards},
          {"GET", "/participants", Lane::Quick, participants},
          {"GET", "/sessions/{session}/experiment", Lane::Slow, experimentAsRun},
          {"GET", "/sessions/{session}/report", Lane::Slow, report},
          {"GET", "/sessions/{session}/feed", Lane::Quick, feed}};
}

}  // namespace photic::web
