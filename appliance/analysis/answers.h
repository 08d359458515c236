#pragma once

#include <map>
#include <span>

#include "core/json.h"
#include "db/records.h"

namespace photic {

// A trial's `response`, `rt`, `live_rt` and `correct`, which are null where they do not apply.
Json describeAnswer(const std::optional<AnswerResult>& answer);

// Accuracy and reaction times, in all and for each condition. Rests and failed trials are left out. Null if
// no other trial asked for an answer.
class AnswerSummary {
 public:
  void add(const TrialRecord& trial, const TrialResult& result);
  Json describe();

 private:
  struct Tally {
    int asked = 0;
    int scored = 0;
    int correct = 0;
    std::vector<double> seconds;

    void add(const AnswerResult& answer);
    Json describe();
  };

  Tally all_;
  std::map<std::string, Tally> byCondition_;
};

Json summariseAnswers(std::span<const TrialRecord> trials, std::span<const TrialResult> results);

}  // namespace photic
