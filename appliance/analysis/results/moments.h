#pragma once

#include "appliance/experiment/formula/formula.h"
#include "db/session_reader.h"

namespace photic::results {

// A trial, a rest or an event: something that an epoch can be locked to.
struct Moment {
  enum Kind { Trial, Rest, Event };
  Kind kind = Trial;
  std::string label;
  int sequence = -1;
  Verdict verdict = Verdict::Unverified;
  double onsetSample = 0;
  double durationSamples = 0;
  std::optional<double> responseSample;
  // Its trial's variables and answer, by their names in lower case.
  std::shared_ptr<const std::map<std::string, Value>> variables;
  std::int64_t trial = 0;  // its number
};

// In the order of their trials.
std::vector<Moment> momentsOf(SessionReader& reader);

// Which of them a condition, an event's name or a formula means. An empty text means all trials.
// Throws InputError for a formula that fails.
std::vector<bool> chosenBy(const std::string& text, const std::vector<Moment>& moments);

// For a message: the labels and variables that there are.
std::string tellChoices(const std::vector<Moment>& moments);

}  // namespace photic::results
