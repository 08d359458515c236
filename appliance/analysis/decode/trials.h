#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "appliance/analysis/decode/evaluation.h"
#include "appliance/dsp/live_decoders.h"
#include "db/database.h"
#include "db/progress.h"

// The trials of stored sessions, with what the participant attended to in each.
namespace photic {

namespace decode {

enum class Paradigm { Ssvep, Erp, Cvep };

struct TrialId {
  SessionId session = 0;
  std::int64_t number = 0;
  std::string name;
};

struct LabelledTrial {
  TrialId id;
  std::optional<std::size_t> label;  // among the classes; absent for a rest
  double onsetSample = 0;
  std::optional<double> seconds;      // absent if an annotation marks only an instant
  std::optional<double> nextSeconds;  // from the onset to that of the session's next labelled trial
};

struct LeftOutTrial {
  TrialId id;
  std::string reason;
};

struct TrialClass {
  std::string name;
  double frequencyHz = 0;
  std::optional<double> phaseDegrees;
  std::optional<CodedTarget> code;
};

struct TrialSet {
  Paradigm paradigm = Paradigm::Ssvep;
  Montage montage;
  bool simulated = false;
  std::vector<TrialClass> classes;    // for ERP: nontarget, then target
  std::vector<LabelledTrial> trials;  // session by session, in the order of their onsets
  std::vector<LeftOutTrial> leftOut;
  std::int64_t unlabelled = 0;
  std::vector<std::string> warnings;

  // Moves the trials for which `why` has a reason to those left out.
  void leaveOut(const std::function<const char*(std::size_t trial)>& why);
};

// Throws InputError if the sessions do not go together, or have no labels that the method can use.
TrialSet collectTrials(Database& database, const EvaluationRequest& request);

// Plays the sessions back as a running one would deliver them, from their first sample.
struct Playback {
  std::function<void()> beginSession;
  std::function<void(const EegSlice&)> push;
  // Called once the samples up to `reachSeconds` after a trial's onset have been pushed, and at most a second
  // later.
  std::function<void(std::size_t trial)> cut;
  double reachSeconds = 0;
};
// Adds a warning for each channel that is flat.
void playBack(Database& database, TrialSet& set, const Playback& playback, const Progress& progress);

}  // namespace decode
}  // namespace photic
