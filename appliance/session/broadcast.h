#pragma once

#include "appliance/timing/alignment.h"
#include "db/session_reader.h"
#include "drivers/lsl/outlet.h"

namespace photic {

// Sends a running session over LSL. It reads what has been stored, as a viewer does, so no reader can hold up
// the run. Not for a real-time thread.
class Broadcast {
 public:
  // Opens the outlets, and waits for a reader for as long as the rig says. Throws Error.
  Broadcast(const lsl::OutSettings& settings, const SignalLayout& layout, bool decides);

  // For one thread: the samples and decisions that have been stored since the last call.
  void sendStored(const std::filesystem::path& database, SessionId id);
  // For one thread, which may be another: a showing with its events and its answer, each at its own time.
  void sendJudged(const TrialRecord& trial, const TrialResult& result);

 private:
  void sendSamples();

  lsl::Sender events_;
  std::optional<lsl::Sender> eeg_;
  std::optional<lsl::Sender> decisions_;

  std::optional<Database> database_;
  std::optional<SessionReader> reader_;
  ArrivalEnvelope arrivals_;
  std::int64_t samplesSent_ = 0;
  Instant lastStamp_;
  int lastSelection_ = 0;
};

}  // namespace photic
