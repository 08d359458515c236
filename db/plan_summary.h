#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "db/database.h"

// What a session was planned to show, in the terms that exports and viewers need.
namespace photic {

struct PlannedSound {
  std::optional<double> frequencyHz;  // of a tone
  std::string file;
  double levelDb = 0;
  double rampSeconds = 0;
  std::string ear;
};

struct PlannedStimulus {
  std::string type;
  std::string name;
  std::string color;
  double onsetSeconds = 0;
  double durationSeconds = 0;
  std::optional<PlannedSound> sound;
};

struct PlannedFlicker {
  std::string label;
  double requestedHz = 0;
  double achievedHz = 0;
  double phaseDegrees = 0;
  std::string waveform;
};

struct SequenceSummary {
  double seconds = 0;
  std::vector<PlannedStimulus> stimuli;
  std::vector<PlannedFlicker> targets;
  std::vector<double> eventSeconds;
  // By their names, the hashes under which its files are stored.
  std::map<std::string, std::string> pictures;
  std::map<std::string, std::string> sounds;
};

struct CardSummary {
  std::string description;
  int rateHz = 0;
  double offsetMs = 0;
};

struct PlanSummary {
  std::string task;  // empty for none
  std::optional<CardSummary> soundCard;
  std::vector<SequenceSummary> sequences;

  // An empty one for a trial that has no sequence, such as an imported one.
  const SequenceSummary& of(int sequence) const;
};

// From SessionSetup::planJson. That may be another box's, so what is not as expected is left out.
PlanSummary readPlanSummary(const std::string& planJson);
// The same with one of `sequences` for each stored script, if the session has those. Only then does a trial's
// `sequence` surely name its own, since a formula makes several scripts of one sequence.
PlanSummary readPlayedSummary(Database& database, SessionId id, const std::string& planJson);

}  // namespace photic
