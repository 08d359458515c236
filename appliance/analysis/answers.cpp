#include "appliance/analysis/answers.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <map>
#include <numeric>

namespace photic {
namespace {

template <typename T>
Json valueOrNull(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

}  // namespace

Json describeAnswer(const std::optional<AnswerResult>& answer) {
  const AnswerResult given = answer.value_or(AnswerResult());
  return {{"response", answer ? Json(given.key) : Json()},
          {"rt", valueOrNull(given.reactionSeconds)},
          {"live_rt", valueOrNull(given.liveReactionSeconds)},
          {"correct", valueOrNull(given.correct)}};
}

void AnswerSummary::Tally::add(const AnswerResult& answer) {
  ++asked;
  scored += answer.correct ? 1 : 0;
  correct += answer.correct.value_or(false) ? 1 : 0;
  if (answer.reactionSeconds) seconds.push_back(*answer.reactionSeconds);
}

Json AnswerSummary::Tally::describe() {
  std::ranges::sort(seconds);
  const std::size_t count = seconds.size();
  const double sum = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  return {{"asked", asked},
          {"answered", count},
          {"scored", scored},
          {"correct", correct},
          {"accuracy", scored > 0 ? Json(static_cast<double>(correct) / scored) : Json()},
          {"mean_rt", count > 0 ? Json(sum / static_cast<double>(count)) : Json()},
          {"median_rt", count > 0 ? Json((seconds[count / 2] + seconds[(count - 1) / 2]) / 2) : Json()}};
}

void AnswerSummary::add(const TrialRecord& trial, const TrialResult& result) {
  if (!result.answer || result.verdict == Verdict::Failed || trial.rest) return;
  all_.add(*result.answer);
  byCondition_[trial.label()].add(*result.answer);
}

Json AnswerSummary::describe() {
  if (byCondition_.empty()) return nullptr;
  Json summary = all_.describe();
  for (auto& [condition, tally] : byCondition_) {
    Json described{{"condition", condition}};
    described.update(tally.describe());
    summary["conditions"].push_back(std::move(described));
  }
  return summary;
}

Json summariseAnswers(std::span<const TrialRecord> trials, std::span<const TrialResult> results) {
  AnswerSummary summary;
  for (const TrialResult& result : results) {
    const auto trial = std::ranges::lower_bound(trials, result.trial, {}, &TrialRecord::number);
    if (trial != trials.end()) summary.add(*trial, result);
  }
  return summary.describe();
}

}  // namespace photic
