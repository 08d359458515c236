#pragma once

#include <functional>
#include <memory>

#include "appliance/decode/eeg_block.h"
#include "appliance/engine/run_state.h"
#include "db/recorder.h"

namespace photic {

// What a closed loop may use of its run.
struct LoopContext {
  RunState& state;
  Recorder& recorder;
  const SignalLayout& layout;
  const Montage& montage;
  std::int64_t blockSamples = 0;
  std::filesystem::path database;
  std::string participant;
};

// Turns EEG into what the participant sees, on the block thread. Nothing waits for it: if it falls behind,
// its blocks queue up and the operator is told.
class ClosedLoop {
 public:
  virtual ~ClosedLoop() = default;
  // Acts through the run's `feedback` and `playlist.decide()`. Returns whether it has; the block's stamp then
  // gets the time of the first frame that showed it.
  virtual bool process(const EegBlock& block, Instant arrived) = 0;
  // On the thread that judges, each time that it has looked: the trials that are newly final, and the onset
  // that the trial now showing is expected to have.
  virtual void onVerdicts(std::span<const TrialResult> /*judged*/,
                          std::span<const TrialResult> /*expected*/) {}
  // Whether it is waiting for onVerdicts(). In virtual time trials are judged only then.
  virtual bool awaitsVerdicts() const { return false; }
};

// Throws InputError if the loop cannot run on this rig.
using ClosedLoopMaker = std::function<std::unique_ptr<ClosedLoop>(const LoopContext&)>;

}  // namespace photic
