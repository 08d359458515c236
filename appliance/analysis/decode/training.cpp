#include "appliance/analysis/decode/training.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/analysis/decode/study.h"
#include "db/models.h"

namespace photic {
namespace {

std::string summaryOf(const decode::TrialSet& set, const decode::Tally& counts, std::string_view method,
                      std::int64_t failed) {
  const std::string result =
      set.paradigm == decode::Paradigm::Erp
          ? fmt::format("an AUC of {:.2f}", counts.auc)
          : fmt::format("{:.0f} % correct among {} targets", 100 * counts.accuracy(), set.classes.size());
  return fmt::format("Trained {} on {} {}trials{}: {} when cross-validated.", method, counts.of,
                     set.simulated ? "simulated " : "",
                     failed > 0 ? fmt::format(", leaving out {} that failed", failed) : "", result);
}

std::string participantOf(Database& database, const std::vector<SessionId>& sessions) {
  if (sessions.empty()) throw InputError("Name at least one session to train on.");
  std::string first = database.session(sessions[0]).participant;
  for (const SessionId id : sessions) {
    const std::string own = database.session(id).participant;
    if (own.empty()) {
      throw InputError(
          fmt::format("Session {} has no participant code, and a model is kept with its participant. "
                      "Give a code when you run or import a session.",
                      id));
    }
    if (own != first) {
      throw InputError(
          fmt::format("Session {} is of participant \"{}\", but session {} is of \"{}\". Train on one "
                      "participant's sessions.",
                      id, own, sessions[0], first));
    }
  }
  return first;
}

}  // namespace

TrainedModel trainModel(Database& database, const TrainingRequest& request) {
  const auto study = decode::openStudy(
      database, {request.sessions, request.method, request.window, request.mainsHz, request.codes},
      progressOfStep(request.progress, 0, 3));
  const decode::TrialSet& set = study->set();
  decode::ModelFile file{study->train(), "", request.sessions};
  const decode::Tally counts =
      tally(set, study->validate(study->window().length, progressOfStep(request.progress, 2, 3)), 0);
  const std::int64_t failed = std::ranges::count(set.leftOut, "failed", &decode::LeftOutTrial::reason);
  file.summary = summaryOf(
      set, counts, std::visit([](const auto& model) { return model.chosenMethod(); }, file.model), failed);
  return {writeModel(file), static_cast<std::int64_t>(counts.of), failed, file.summary};
}

KeptModel trainAndKeepModel(Database& database, const TrainingRequest& request) {
  KeptModel kept{.participant = participantOf(database, request.sessions)};
  kept.model = trainModel(database, request);
  kept.session = *std::ranges::max_element(request.sessions);
  storeModel(database, kept.session, ModelPurpose::Trained, kept.model.json);
  return kept;
}

}  // namespace photic
