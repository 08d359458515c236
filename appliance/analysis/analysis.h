#pragma once

#include <vector>

#include "appliance/timing/evidence.h"
#include "appliance/timing/findings.h"
#include "appliance/timing/placed_trial.h"
#include "appliance/timing/summary.h"

namespace photic {

// Judges the trials of a running session from what it has stored so far, with the code of the final analysis.
class LiveAnalysis {
 public:
  LiveAnalysis(const std::filesystem::path& database, SessionId id, const Pool& pool, bool decodedLive);

  // Stores the results of the trials that have become ready. Returns those trials in order, and then, for a
  // run that is decoded live, those that have begun since the last call.
  // With Instant::max(), the run is over and all trials are ready.
  std::vector<PlacedTrial> update(Instant now);

  // Hears of each trial once, when it is judged.
  std::function<void(const TrialRecord&, const TrialResult&)> onJudged;

 private:
  bool isReady(const TrialRecord& trial, Instant now) const;

  Database database_;
  SessionId id_;
  const Pool& pool_;
  bool decodedLive_;
  SensorLight light_;
  SessionReader reader_;
  std::optional<Duration> calibratedLag_;
  Evidence evidence_;
  Findings findings_;
  std::size_t learntFrom_ = 0;  // how many trials there were when the sensor was last learnt
  std::size_t trialsPlaced_ = 0;
  std::size_t troubleSeen_ = 0;  // missed frames and late updates
  Instant nextSearch_;           // for a sensor, while none has been found
};

// The final analysis of a session that is no longer running, made anew and stored. Returns what it found of
// the light.
LightSummary analyse(Database& database, SessionId id);

}  // namespace photic
