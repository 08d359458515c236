#include "appliance/analysis/decode/study.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "appliance/analysis/arrival_clock.h"
#include "appliance/analysis/decode/twin_trials.h"
#include "appliance/dsp/statistics.h"
#include "core/random.h"

namespace photic::decode {
namespace {

constexpr std::size_t kMostCurvePoints = 8;

void shuffleLabels(TrialSet& set, std::uint64_t seed) {
  std::vector<std::size_t> labels;
  for (const LabelledTrial& trial : set.trials) {
    if (trial.label) labels.push_back(*trial.label);
  }
  Random(seed).shuffle(std::span(labels));
  auto next = labels.begin();
  for (LabelledTrial& trial : set.trials) {
    if (trial.label) trial.label = *next++;
  }
}

}  // namespace

std::vector<double> Study::lengths(bool curve) const {
  const double whole = window_.length;
  int tenths = 0;
  for (const int step : {1, 2, 5, 10, 20, 50, 100}) {
    tenths = step;
    if (whole * 10 / step <= kMostCurvePoints) break;
  }
  std::vector<double> all;
  for (int i = 1; curve && i * tenths / 10.0 < whole - 0.01; ++i) {
    if (i * tenths / 10.0 >= shortestSeconds()) all.push_back(i * tenths / 10.0);
  }
  all.push_back(whole);
  return all;
}

std::map<SessionId, double> Study::clockRatios(Database& database) const {
  std::map<SessionId, double> ratios;
  for (const LabelledTrial& trial : set_.trials) {
    if (ratios.contains(trial.id.session)) continue;
    SessionReader reader(database, trial.id.session);
    ratios[trial.id.session] = alignByArrivals(reader).trueRateHz() / reader.layout().rateHz;
  }
  return ratios;
}

double Study::secondsPerGaze(const std::function<double(std::size_t)>& decodedSeconds) const {
  std::vector<double> pauses;
  double used = 0;
  for (std::size_t i = 0; i < set_.trials.size(); ++i) {
    const LabelledTrial& trial = set_.trials[i];
    used += decodedSeconds(i) / static_cast<double>(set_.trials.size());
    if (trial.nextSeconds)
      pauses.push_back(*trial.nextSeconds - trial.seconds.value_or(window_.start + window_.length));
  }
  return std::max(0.0, window_.start) + used + (pauses.empty() ? 0 : std::max(0.0, median(pauses)));
}

std::string Study::leftOutNote() const {
  std::map<std::string, int> counts;
  for (const LeftOutTrial& trial : set_.leftOut) ++counts[trial.reason];
  std::vector<std::string> parts;
  for (const auto& [reason, count] : counts)
    parts.push_back(fmt::format("{} {}", count, describeLeftOut(reason)));
  return parts.empty() ? "" : fmt::format(" Trials left out: {}.", fmt::join(parts, ", "));
}

std::unique_ptr<Study> openStudy(Database& database, const EvaluationRequest& request,
                                 const Progress& progress) {
  if (request.mainsHz != 0 && !(request.mainsHz >= 10 && request.mainsHz <= kHighestMainsHz))
    throw InputError(
        fmt::format("{:g} Hz is no mains frequency. Give 50 or 60, or 0 for both.", request.mainsHz));
  if (request.window) parseDecodeWindow(fmt::format("{}:{}", request.window->start, request.window->length));
  TrialSet set = collectTrials(database, request);
  leaveOutTwins(database, request.sessions, set);
  if (request.shuffleSeed) shuffleLabels(set, *request.shuffleSeed);
  if (set.paradigm == Paradigm::Cvep) return openCvepStudy(database, std::move(set), request, progress);
  const auto open = set.paradigm == Paradigm::Erp ? openErpStudy : openSsvepStudy;
  return open(database, std::move(set), request, progress);
}

double areaUnderCurve(const std::vector<double>& positives, std::vector<double> negatives) {
  std::ranges::sort(negatives);
  double halves = 0;
  for (const double score : positives) {
    const auto ties = std::equal_range(negatives.begin(), negatives.end(), score);
    halves += static_cast<double>((ties.first - negatives.begin()) + (ties.second - negatives.begin()));
  }
  return halves / 2 / static_cast<double>(positives.size() * negatives.size());
}

Tally tally(const TrialSet& set, const Validation& validation, double abstainBelow) {
  Tally total;
  std::map<std::size_t, Tally> byClass;
  std::vector<double> scores[2];
  for (std::size_t i = 0; i < set.trials.size(); ++i) {
    const std::optional<std::size_t> label = set.trials[i].label;
    if (!label) continue;
    const Outcome& outcome = validation.outcomes[i];
    const bool abstains = outcome.confidence < abstainBelow;
    for (Tally* counts : {&total, &byClass[*label]}) {
      ++counts->of;
      counts->abstentions += abstains;
      counts->correct += !abstains && outcome.prediction == *label;
    }
    if (set.paradigm == Paradigm::Erp) scores[*label].push_back(outcome.scores[0]);
  }
  for (const auto& [label, counts] : byClass)
    total.balancedAccuracy += counts.accuracy() / static_cast<double>(byClass.size());
  if (set.paradigm == Paradigm::Erp) total.auc = areaUnderCurve(scores[1], scores[0]);
  return total;
}

}  // namespace photic::decode

namespace photic {

std::string_view describeLeftOut(std::string_view reason) {
  if (reason == "not_judged") return "not yet judged";
  if (reason == "same_samples") return "already in another session";
  if (reason == "too_short") return "shorter than the window";
  return reason == "lost_samples" ? "with samples missing from the window" : reason;
}

}  // namespace photic
