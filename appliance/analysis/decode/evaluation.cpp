#include "appliance/analysis/decode/evaluation.h"

#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/decode/study.h"

namespace photic {
namespace {

using namespace decode;

constexpr std::array kParadigmNames{"ssvep", "erp", "cvep"};

void addFigures(const Study& study, const Tally& counts, double seconds, Json& json) {
  if (study.set().paradigm == Paradigm::Erp) {
    json["auc"] = counts.auc;
    json["balanced_accuracy"] = counts.balancedAccuracy;
  } else {
    json["accuracy"] = counts.accuracy();
    json["correct"] = counts.correct;
  }
  json["of"] = counts.of;
  json["abstentions"] = counts.abstentions;
  json["seconds_per_selection"] = study.secondsPerSelection(seconds);
}

Json describeClasses(const TrialSet& set) {
  Json all = Json::array();
  for (std::size_t k = 0; k < set.classes.size(); ++k) {
    Json& json = all.emplace_back();
    json["name"] = set.classes[k].name;
    json["trials"] = std::ranges::count(set.trials, std::optional(k), &LabelledTrial::label);
    if (const auto& code = set.classes[k].code)
      json["bit_rate"] = code->bitRateHz, json["delay_s"] = code->delaySeconds;
    if (set.paradigm != Paradigm::Ssvep) continue;
    json["frequency_hz"] = set.classes[k].frequencyHz;
    json["phase_deg"] = orNull(set.classes[k].phaseDegrees);
  }
  return all;
}

Json describe(const TrialId& id) {
  return {{"session", id.session}, {"number", id.number}, {"name", id.name}};
}

void addTrials(const TrialSet& set, const Validation& validation, double abstainBelow, Json& result) {
  Json trials = Json::array(), leftOut = Json::array();
  for (std::size_t i = 0; i < set.trials.size(); ++i) {
    const Outcome& outcome = validation.outcomes[i];
    Json& json = trials.emplace_back(describe(set.trials[i].id));
    json["class"] = orNull(set.trials[i].label);
    json["prediction"] = outcome.confidence < abstainBelow ? Json() : Json(outcome.prediction);
    json["confidence"] = outcome.confidence;
    json["scores"] = outcome.scores;
  }
  for (const LeftOutTrial& trial : set.leftOut)
    leftOut.emplace_back(describe(trial.id))["reason"] = trial.reason;
  result["trials"] = std::move(trials);
  result["left_out"] = std::move(leftOut);
  result["unlabelled"] = set.unlabelled;
}

Json describe(const PhaseReport& report, const Montage& montage) {
  Json json = {{"best_channel", montage.names[report.best]}};
  for (std::size_t c = 0; c < report.channels.size(); ++c) {
    const PhaseReport::Channel& row = report.channels[c];
    json["channels"].push_back({{"name", montage.names[c]},
                                {"sd_deg", row.sdDegrees},
                                {"lag_deg", orNull(row.lagDegrees)},
                                {"lag_sd_deg", orNull(row.lagSdDegrees)},
                                {"theta0_deg", row.theta0Degrees},
                                {"accuracy", row.accuracy}});
  }
  for (const PhaseReport::Target& target : report.targets) {
    const auto measured = [&](double CircularSummary::*part) {
      return target.measured ? Json(*target.measured.*part) : Json();
    };
    json["classes"].push_back({{"reference_deg", target.referenceDegrees},
                               {"mean_deg", measured(&CircularSummary::meanDegrees)},
                               {"sd_deg", measured(&CircularSummary::sdDegrees)},
                               {"resultant", measured(&CircularSummary::resultant)}});
  }
  for (const PhaseReport::Point& point : report.points)
    json["points"].push_back(
        {{"class", point.target}, {"phase_deg", point.degrees}, {"amplitude_uv", point.microvolts}});
  return json;
}

Json describe(const ClassMeans& means, double startSeconds) {
  Json json = {{"start_s", startSeconds}, {"step_s", means.stepSeconds}};
  for (const Matrix& mean : means.means) {
    Json& channels = json["means_uv"].emplace_back();
    for (std::size_t c = 0; c < mean.rows(); ++c)
      channels.push_back(std::vector<double>(mean[c], mean[c] + mean.columns()));
  }
  return json;
}

Json describeSettings(const Study& study, const EvaluationRequest& request, const Validation& validation) {
  const TrialSet& set = study.set();
  return {{"sessions", request.sessions},
          {"simulated", set.simulated},
          {"rate_hz", set.montage.rateHz},
          {"channels", set.montage.names},
          {"paradigm", kParadigmNames.at(static_cast<std::size_t>(set.paradigm))},
          {"method", nameOf(request.method)},
          {"chosen_method", validation.chosenMethod},
          {"window", {{"start_s", study.window().start}, {"length_s", study.window().length}}},
          {"mains_hz", request.mainsHz},
          {"shuffle_seed", orNull(request.shuffleSeed)},
          {"abstain_below", orNull(request.abstainBelow)},
          {"validation", validation.scheme}};
}

// Classes of one frequency can be told apart only by a model that has learnt their phases.
std::vector<std::string> warningsOf(const TrialSet& set, const Validation& validation) {
  std::vector<std::string> warnings = set.warnings;
  const bool shared =
      std::ranges::adjacent_find(set.classes, {}, &TrialClass::frequencyHz) != set.classes.end();
  if (shared && validation.chosenMethod.ends_with("whitening")) {
    warnings.emplace_back(
        "Some targets differ only in phase, but no response that keeps step with the onsets could be learnt. "
        "Check the onsets, or record more trials.");
  }
  return warnings;
}

}  // namespace

Json evaluate(Database& database, const EvaluationRequest& request) {
  // Reading takes the first fifth.
  const auto part = [&](double from, double share) {
    return [&request, from, share](double done) {
      return !request.progress || request.progress(from + share * done);
    };
  };
  const std::unique_ptr<Study> study = openStudy(database, request, part(0, 0.2));
  const TrialSet& set = study->set();
  const double abstainBelow = request.abstainBelow.value_or(0);
  const std::vector<double> lengths = study->lengths(request.curve);

  const Progress validating = part(0.2, 0.8);
  Validation validation;
  Json curve = Json::array();
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    validation = study->validate(lengths[i], progressOfStep(validating, i, lengths.size()));
    Json& point = curve.emplace_back();
    point["length_s"] = lengths[i];
    addFigures(*study, tally(set, validation, abstainBelow), lengths[i], point);
  }

  Json result = describeSettings(*study, request, validation);
  addFigures(*study, tally(set, validation, abstainBelow), lengths.back(), result);
  result["chance"] = 1 / static_cast<double>(set.classes.size());
  result["classes"] = describeClasses(set);
  addTrials(set, validation, abstainBelow, result);
  if (request.curve) result["curve"] = std::move(curve);
  if (const auto phases = study->phases()) result["phase"] = describe(*phases, set.montage);
  if (const auto means = study->classMeans()) result["erp"] = describe(*means, study->window().start);
  result["warnings"] = warningsOf(set, validation);
  reportProgress(request.progress, 1);
  return result;
}

}  // namespace photic
