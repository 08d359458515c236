#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/analysis/studies.h"
#include "web/server/routes/common.h"
#include "web/server/routes/routes.h"

namespace photic::web {
namespace {

// The study that a route's {study} names.
struct OpenStudy {
  OpenStudy(Services& services, const Request& request)
      : database(services.database.borrow()), id(numberIn(request, "study")) {
    try {
      record = readStudy(*database, id);
    } catch (const InputError&) {
      throwNotFound(fmt::format("There is no study {}.", id));
    }
  }

  Response described() const { return jsonResponse(describeStudy(*database, id)); }

  std::shared_ptr<Database> database;
  StudyId id;
  StudyRecord record;
};

std::optional<int> stepIn(JsonFields& fields) {
  const std::optional<JsonValue> step = fields.find("step");
  return step ? std::optional(static_cast<int>(step->integer(1, INT32_MAX))) : std::nullopt;
}

StudyId saveSentStudy(Services& services, Body& body, StudyRecord study) {
  const JsonValue list = body->require("steps");
  if (list.list().empty()) list.refuse("a study needs at least one experiment");
  study.steps.clear();
  for (std::size_t i = 0; const JsonValue& item : list.list()) {
    JsonFields fields = item.fields();
    Json& sent = jsonMember(body.json(), "steps")[i++];
    if (const std::optional<int> step = stepIn(fields)) {
      study.steps.push_back({*step});
    } else {
      addStep(study, chosenExperiment(services, fields, sent), study.participants.empty());
    }
    fields.finish();
  }
  readStudyHeading(*body, study);
  body->finish();
  return saveStudy(*services.database.borrow(), study);
}

Response listEveryStudy(Services& services, const Request&) {
  const std::shared_ptr<Database> database = services.database.borrow();
  Json studies = Json::array();
  for (const StudyRecord& study : listStudies(*database))
    studies.push_back(describeStudyBriefly(*database, study));
  return jsonResponse({{"studies", studies}});
}

Response addStudy(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  const StudyId id = saveSentStudy(services, body, {});
  return jsonResponse(describeStudy(*services.database.borrow(), id), 201);
}

Response getStudy(Services& services, const Request& request) {
  return OpenStudy(services, request).described();
}

Response changeStudy(Services& services, const Request& request) {
  OpenStudy study(services, request);
  Body body(request, kLargeBodyBytes);
  study.record.revision = body->require("revision").integer(1, INT32_MAX);
  saveSentStudy(services, body, study.record);
  return study.described();
}

Response removeStudy(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  deleteStudy(*study.database, study.id);
  return emptyResponse();
}

Response getStepExperiment(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  const auto step =
      static_cast<int>(request.integer("step", 1, INT32_MAX).value_or(study.record.steps.at(0).number));
  return {.type = "application/json", .body = readStepExperiment(*study.database, study.id, step)};
}

Response enrolPeople(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  Body body(request, 1 << 20);
  std::vector<StudyParticipant> people;
  for (const JsonValue& item : body->require("participants").list())
    people.push_back(readStudyParticipant(item.fields()));
  body->finish();
  enrol(*study.database, study.id, people);
  return study.described();
}

Response withdrawPerson(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  withdraw(*study.database, study.id, request.text("code"));
  return study.described();
}

Response countSession(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  Body body(request);
  const SessionId session = body->require("session").integer(1, INT32_MAX);
  const auto step = static_cast<int>(body->require("step").integer(1, INT32_MAX));
  const bool counted = body->flag("counted", true);
  body->finish();
  attachSession(*study.database, study.id, session, step, counted);
  return study.described();
}

Response takeSessionOut(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  detachSession(*study.database, study.id, request.integer("session", 1, INT32_MAX).value_or(0));
  return study.described();
}

Response startNextStep(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  Body body(request);
  if (body->find("group")) body->refuse("a participant runs in the group that they are enrolled in");
  StartOrder order{.participant = limitedText(body->require("participant"), 200),
                   .choices = choicesIn(body),
                   .fast = body->flag("fast", false),
                   .acceptFlickerRisk = body->flag("accept_flicker_risk", false)};
  const StudyRun next = nextRunOf(*study.database, study.id, order.participant, stepIn(*body));
  body->finish();
  order.choices.group = next.group;
  Response started = startRun(services, next.experiment, order);
  if (started.status == 201)
    attachSession(*study.database, study.id, Json::parse(started.body).at("session"), next.step);
  return started;
}

Response startStudyExport(Services& services, const Request& request) {
  const OpenStudy study(services, request);
  return startExportJob(services,
                        {.sessions = countedSessions(*study.database, study.id, std::nullopt),
                         .format = ExportFormat::Bids,
                         .study = study.id},
                        true);
}

}  // namespace

Routes studyRoutes() {
  return {{"GET", "/studies", Lane::Slow, listEveryStudy},
          {"POST", "/studies", Lane::Slow, addStudy},
          {"GET", "/studies/{study}", Lane::Slow, getStudy},
          {"PUT", "/studies/{study}", Lane::Slow, changeStudy},
          {"DELETE", "/studies/{study}", Lane::Slow, removeStudy},
          {"GET", "/studies/{study}/experiment", Lane::Slow, getStepExperiment},
          {"PUT", "/studies/{study}/participants", Lane::Slow, enrolPeople},
          {"DELETE", "/studies/{study}/participants", Lane::Slow, withdrawPerson},
          {"PUT", "/studies/{study}/sessions", Lane::Slow, countSession},
          {"DELETE", "/studies/{study}/sessions", Lane::Slow, takeSessionOut},
          {"POST", "/studies/{study}/run", Lane::Devices, startNextStep},
          {"POST", "/studies/{study}/exports", Lane::Quick, startStudyExport}};
}

}  // namespace photic::web
