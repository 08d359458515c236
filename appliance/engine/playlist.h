#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "appliance/experiment/plan.h"
#include "core/spsc_queue.h"

namespace photic {

// A stretch of the run as it really goes: a slot of the plan, a repeat, or a blank while waiting.
struct Showing {
  int sequence = Slot::kBlank;
  int block = 0;
  std::int64_t ticks = 0;
  std::int64_t trial = 0;     // its number, or 0 for a blank
  std::int64_t repeatOf = 0;  // the failed trial that it makes up for
  bool waiting = false;
};

// Walks through the plan's slots, with pauses and with repeats of failed trials at the end of their block.
class Playlist {
 public:
  explicit Playlist(const Plan& plan);

  // For the thread that paces the run. Never waits or allocates. Nothing once the run is over.
  std::optional<Showing> next();
  // Each block up to this one is decided, so what it has only to that end is left out.
  void decided(int block) { decidedBlock_ = block; }
  // The end of the current showing was not shown.
  void cutShort(std::int64_t ticks) { extraTicks_ -= ticks; }

  // Before the run: leaves out the blocks from `first` to just before `end`.
  void omitBlocks(int first, int end);

  // For the one thread that judges trials, in the order of their numbers.
  void judged(std::int64_t trial, bool failed);

  // For any thread. The playlist begins by waiting, until it is released.
  void release() { released_ = true; }
  void setPaused(bool paused) { pauseWanted_ = paused; }
  bool paused() const { return paused_; }
  bool awaitsVerdicts() const { return awaitsVerdicts_; }
  bool gaveUpOnVerdicts() const { return gaveUp_; }
  std::int64_t trialsStarted() const { return trialsStarted_; }
  // Against the plan: more by repeats, and fewer by what was left out.
  std::int64_t extraTrials() const { return extraTrials_; }
  std::int64_t extraTicks() const { return extraTicks_; }

 private:
  Showing waitingBlank() const;
  Showing show(std::size_t slot, std::int64_t repeatOf);
  void skipUnwanted();
  bool verdictsAreDue();
  std::optional<Showing> nextRepeat();

  const Plan& plan_;
  std::size_t cursor_ = 0;
  std::optional<std::size_t> repeatCursor_;  // within the entry that is being repeated
  bool blockMayRepeat_ = false;
  int decidedBlock_ = -1;
  int omittedFirst_ = 0;
  int omittedEnd_ = 0;
  std::int64_t lastNumber_ = 0;
  std::int64_t lastTrialOfBlock_ = 0;
  std::int64_t waitedTicks_ = 0;
  std::vector<std::optional<std::size_t>> repeatableSlot_;  // by trial number
  SpscQueue<std::int64_t> failed_;

  std::atomic<std::int64_t> judgedThrough_ = 0;
  std::atomic<bool> released_ = false;
  std::atomic<bool> pauseWanted_ = false;
  std::atomic<bool> paused_ = false;
  std::atomic<bool> awaitsVerdicts_ = false;
  std::atomic<bool> gaveUp_ = false;
  std::atomic<std::int64_t> trialsStarted_ = 0;
  std::atomic<std::int64_t> extraTrials_ = 0;
  std::atomic<std::int64_t> extraTicks_ = 0;
};

}  // namespace photic
