#pragma once

#include "appliance/engine/run_state.h"
#include "appliance/session/flash_guard.h"

namespace photic {

// Stands between a flow and the real-time loops: queues what the flow says, and tells it what came of that.
class Conductor {
 public:
  // Nothing is queued that a guard does not admit. `prepare` is given each showing before it is queued.
  Conductor(std::unique_ptr<Flow> flow, const Pool& pool, RunState& state, std::unique_ptr<FlashGuard> guard,
            std::function<void(Showing&)> prepare = {});

  // Before the run. Where the plan waits for a press without a limit, that is expected to be short.
  void expectShortWaits(std::span<const Slot> plan);

  // These are for one thread. The run holds until the first update. Throws Error for a forbidden flash.
  void update();
  // Also for one that is cut short. Returns its variables as they were at its start.
  const std::string& onBegun(const Showing& showing);
  // Why the flow could not go on. What it had given until then is played to its end.
  const std::optional<std::string>& failure() const { return failure_; }
  bool awaitsVerdicts() const { return awaitsVerdicts_; }
  bool gaveUpOnVerdicts() const { return flow_->gaveUpOnVerdicts(); }

  void estimated(const std::vector<Precision>& latest) { flow_->onPrecision(latest); }
  std::vector<std::string> takeNotes() { return flow_->takeNotes(); }

  // For the one thread that judges trials, in the order of their numbers.
  void judged(std::int64_t trial, bool failed) { state_.post(verdicts_, {trial, failed}); }

  // For any thread: with the repeats so far, and without what decisions and answers have dropped.
  RunLength expectedLength() const;

 private:
  struct Judged {
    std::int64_t trial = 0;
    bool failed = false;
  };
  void tellFlow();
  void queueSlots();
  void requirePrepared(const Script& late) const;
  std::int64_t unlikelyTicksOf(const Slot& slot) const;

  std::unique_ptr<Flow> flow_;
  const Pool& pool_;
  std::vector<PooledScript> pooled_;
  RunState& state_;
  std::unique_ptr<FlashGuard> guard_;
  std::function<void(Showing&)> prepare_;
  std::optional<Showing> unqueued_;  // while the queue is full
  bool awaitsVerdicts_ = false;
  SpscQueue<Judged> verdicts_{65536};
  std::atomic<std::int64_t> trials_ = flow_->longest().trials;
  std::atomic<std::int64_t> ticks_ = flow_->longest().ticks;
  std::atomic<std::int64_t> unlikelyTicks_ = 0;  // of the waits that are not yet over
  std::int64_t unlikelyTicksNow_ = 0;            // of the one that is being shown
  std::int64_t lastBegun_ = 0;
  std::string variables_;  // of that trial
  std::optional<std::string> failure_;
};

}  // namespace photic
