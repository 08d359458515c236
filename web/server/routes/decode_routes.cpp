#include <nlohmann/json.hpp>

#include "appliance/analysis/decode/evaluation.h"
#include "appliance/analysis/decode/training.h"
#include "appliance/analysis/performance/session_matrix.h"
#include "appliance/bci/decisions.h"
#include "db/models.h"
#include "db/staged_file.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

// With a file of codes in base64.
constexpr std::uint64_t kMostDecodingBodyBytes = 2 * kMostCodesFileBytes;

// What decoding and training have in common.
template <typename Wanted>
Wanted requestOf(Services& services, Body& body) {
  Wanted wanted{body.sessions(), parseDecodeMethod(body->text("method", "auto"))};
  wanted.mainsHz = body->number("mains_hz", 0, 0, kHighestMainsHz);
  if (const std::optional<JsonValue> window = body->find("window")) {
    JsonFields fields = window->fields();
    wanted.window = {fields.number("start_s", 0, -kFurthestWindowSeconds, kFurthestWindowSeconds),
                     fields.require("length_s").number(0.001, kFurthestWindowSeconds)};
    fields.finish();
  }
  if (const std::optional<JsonValue> codes = body->find("codes")) {
    wanted.codes = readCodesFile(bytesOf(*codes), "The file of codes");
    wanted.codes->bitRateHz = body->number("bit_rate", wanted.codes->bitRateHz, 1, kHighestBitRateHz);
  } else if (const std::optional<JsonValue> rate = body->find("bit_rate")) {
    rate->refuse("it is that of a file of codes, so give codes too");
  }
  // So that a wrong number is refused at once, and not by the job.
  const std::shared_ptr<Database> database = services.database.borrow();
  for (const SessionId id : wanted.sessions) database->session(id);
  return wanted;
}

Contrast contrastOf(const JsonValue& value) {
  const std::vector<JsonValue> names = value.list();
  if (names.size() != 2 || names[0].text().empty() || names[1].text().empty())
    value.refuse("give two labels or formulas");
  return {names[0].text(), names[1].text()};
}

// The result holds every trial's scores, so it waits on the disk and not under the memory cap.
JobResult decodeInto(const std::filesystem::path& folder, Database& database,
                     const EvaluationRequest& wanted) {
  Json result = evaluate(database, wanted);
  addPerformance(database, result);
  StagedFile file(folder / "decoding.json");
  file.write(dumpJson(result));
  file.sync();
  file.publish();
  return {wanted.sessions, result["warnings"], file.target(), file.target().filename()};
}

Response startDecoding(Services& services, const Request& request) {
  Body body(request, kMostDecodingBodyBytes);
  auto wanted = requestOf<EvaluationRequest>(services, body);
  wanted.curve = body->flag("curve", false);
  if (const auto classes = body->find("classes")) wanted.classes = contrastOf(*classes);
  if (const auto seed = body->find("shuffle_seed")) wanted.shuffleSeed = seed->integer(0, INT32_MAX);
  if (const auto confidence = body->find("abstain_below")) wanted.abstainBelow = confidence->number(0, 1);
  body->finish();
  return startJob(services, "decode",
                  [&services, wanted](const std::filesystem::path& folder, const Progress& progress) mutable {
                    wanted.progress = progress;
                    return decodeInto(folder, *services.database.borrow(), wanted);
                  });
}

Response startTraining(Services& services, const Request& request) {
  Body body(request, kMostDecodingBodyBytes);
  auto wanted = requestOf<TrainingRequest>(services, body);
  body->finish();
  return startJob(services, "train",
                  [&services, wanted](const std::filesystem::path&, const Progress& progress) mutable {
                    wanted.progress = progress;
                    return JobResult{{trainAndKeepModel(*services.database.borrow(), wanted).session}};
                  });
}

Response listModels(Services& services, const Request& request) {
  const std::string participant = request.text("participant");
  if (participant.empty()) throw InputError("participant: give the code whose models are wanted.");
  const std::shared_ptr<Database> database = services.database.borrow();
  Json models = Json::array();
  for (const SessionId id : sessionsWithModels(*database, participant)) {
    const std::optional<StoredModel> stored = findModel(*database, id, ModelPurpose::Trained);
    if (!stored) continue;
    Json& entry = models.emplace_back(
        Json{{"session", id}, {"stored_at", stored->storedAt}, {"model", nullptr}, {"error", nullptr}});
    // One from a later release must not hide the others.
    try {
      entry["model"] = describeModel(stored->json);
      entry["model"]["simulated"] = database->session(id).simulated;
    } catch (const InputError& error) {
      entry["error"] = error.what();
    }
  }
  return jsonResponse({{"models", models}});
}

Response listDecisions(Services& services, const Request& request) {
  OpenSession session(services, request);
  Json decisions = Json::array();
  for (const DecisionRecord& decision : session.reader.decisions())
    decisions.push_back(describeDecision(decision));
  return jsonResponse({{"decisions", decisions}});
}

}  // namespace

Routes decodeRoutes() {
  return {{"POST", "/decodings", Lane::Quick, startDecoding},
          {"POST", "/models", Lane::Quick, startTraining},
          {"GET", "/models", Lane::Slow, listModels},
          {"GET", "/sessions/{session}/decisions", Lane::Slow, listDecisions}};
}

}  // namespace photic::web
