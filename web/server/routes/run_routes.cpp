#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/session_scripts.h"
#include "appliance/service/engine_link.h"
#include "appliance/service/run_status.h"
#include "core/installation.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

constexpr int kLongestParticipant = 200;

Response status(Services& services, const Request&) {
  const std::filesystem::space_info space = std::filesystem::space(services.files.database);
  Json out{{"version", photicVersion()},
           {"engine", true},
           {"run", nullptr},
           {"disk",
            {{"free_bytes", space.available},
             {"total_bytes", space.capacity},
             {"database_bytes", std::filesystem::file_size(services.files.database)}}},
           {"password_set", services.access.needsPassword()}};
  try {
    out["run"] = services.engine.run();
  } catch (const EngineUnreachable&) {
    out["engine"] = false;
  }
  return jsonResponse(out);
}

Response start(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  StartOrder order{.fast = body->flag("fast", false),
                   .acceptFlickerRisk = body->flag("accept_flicker_risk", false)};
  if (const auto participant = body->find("participant"))
    order.participant = limitedText(*participant, kLongestParticipant);
  if (const auto seed = body->find("seed")) order.seed = seed->integer(0, kMaxSeed);
  order.choices = choicesIn(body);
  int given = 0;
  for (const char* key : {"experiment", "template", "saved", "seconds"}) given += body->find(key) ? 1 : 0;
  body->finish();
  if (given != 1) body->refuse("give exactly one of experiment, template, saved and seconds");

  const std::optional<JsonValue> seconds = body->find("seconds");
  if (!seconds) return startRun(services, chosenExperiment(services, *body, body.json()), order);
  order.kind = RunKind::Recording;
  order.seconds = seconds->number(0.1, kMaxExperimentSeconds);
  return jsonResponse(services.engine.order({EngineOrder::Start, order}), 201);
}

Response tell(Services& services, const EngineOrder& command) {
  services.engine.tell(command);
  return emptyResponse();
}

Response stop(Services& services, const Request&) {
  services.engine.stop();
  return emptyResponse();
}
Response pause(Services& services, const Request&) { return tell(services, {EngineOrder::Pause}); }
Response resume(Services& services, const Request&) { return tell(services, {EngineOrder::Resume}); }

Response addNote(Services& services, const Request& request) {
  return tell(services, {.command = EngineOrder::Note, .note = noteIn(request)});
}

// From what the session stored, since the saved rig and experiment may have changed meanwhile.
void readPoolOfRun(Services& services, const Json& run, Pool& pool) {
  const bool scratch = run["session"].is_string();
  const std::shared_ptr<Database> database = (scratch ? services.scratch : services.database).borrow();
  const SessionId id = scratch ? database->sessions().back().id : run["session"].get<SessionId>();
  if (pool.size() > 0) return catchUp(*database, id, pool);
  pool = scriptsOf(*database, id).value_or(SessionScripts()).pool;
}

Response screen(Services& services, const Request& request) {
  const auto width = static_cast<int>(request.integer("width", 16, 1920).value_or(480));
  const Json answer = services.engine.screen();
  const Json& run = answer.at("run");
  const bool active = !run.is_null() && run.at("active") && !run.contains("certification");
  const ScreenStills::Screen shown{readLayers(answer.at("layers")), width, request.text("steady") != "false"};
  const auto readPool = [&](Pool& pool) {
    if (active) readPoolOfRun(services, run, pool);
  };
  return {.type = "image/png",
          .body = services.stills.ofRun(active ? run["id"].get<std::string>() : "", readPool, shown)};
}

}  // namespace

Routes runRoutes() {
  return {{"GET", "/status", Lane::Quick, status},     {"POST", "/run", Lane::Devices, start},
          {"POST", "/run/stop", Lane::Stop, stop},     {"POST", "/run/pause", Lane::Stop, pause},
          {"POST", "/run/resume", Lane::Stop, resume}, {"POST", "/run/notes", Lane::Stop, addNote},
          {"GET", "/run/screen", Lane::Slow, screen}};
}

}  // namespace photic::web
