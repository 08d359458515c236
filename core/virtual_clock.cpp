#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "core/clock.h"

namespace photic {
namespace {

struct Sleeper {
  Instant wakeAt;
  std::uint64_t ticket = 0;  // equal deadlines wake in the order in which they were set
  std::condition_variable turn;
};

// Only the thread whose turn it is touches the sleepers; the mutex only hands the turn over.
class VirtualClock final : public Clock {
 public:
  VirtualClock() : running_(&sleepers_.emplace_back()) {}

  Instant now() const override { return now_.load(std::memory_order_relaxed); }

  void sleepUntil(Instant deadline) override {
    Sleeper* self = running_;
    wake(*self, deadline);
    if (Sleeper* next = advance(); next != self) {
      handOver(next);
      awaitTurn(self);
    }
  }

  std::unique_ptr<Bell> makeBell() override { return std::make_unique<VirtualBell>(*this); }

  std::unique_ptr<Task> spawn(const std::string& /*name*/, std::function<void()> body) override {
    auto task = std::make_unique<VirtualTask>(*this);
    const auto self = sleepers_.emplace(sleepers_.end());
    wake(*self, now());
    task->thread = std::thread([this, self, &ended = task->ended, run = std::move(body)] {
      awaitTurn(&*self);
      run();
      ended.ring();
      sleepers_.erase(self);
      handOver(advance());
    });
    return task;
  }

 private:
  class VirtualBell final : public Bell {
   public:
    explicit VirtualBell(VirtualClock& clock) : clock_(clock) {}

    void ring() override {
      rung_ = true;
      if (waiter_ != nullptr) clock_.wake(*waiter_, clock_.now());
    }

    void waitUntil(Instant deadline) override {
      if (!rung_) {
        waiter_ = clock_.running_;
        clock_.sleepUntil(deadline);
        waiter_ = nullptr;
      }
      rung_ = false;
    }

   private:
    VirtualClock& clock_;
    Sleeper* waiter_ = nullptr;
    bool rung_ = false;
  };

  struct VirtualTask final : Task {
    explicit VirtualTask(VirtualClock& clock) : ended(clock) {}
    ~VirtualTask() override {
      ended.waitUntil(Instant::max());
      thread.join();
    }
    VirtualBell ended;
    std::thread thread;
  };

  void wake(Sleeper& sleeper, Instant time) {
    sleeper.wakeAt = std::max(time, now());
    sleeper.ticket = ++tickets_;
  }

  Sleeper* advance() {
    Sleeper& next = *std::ranges::min_element(
        sleepers_, {}, [](const Sleeper& sleeper) { return std::pair(sleeper.wakeAt, sleeper.ticket); });
    now_.store(next.wakeAt, std::memory_order_relaxed);
    return &next;
  }

  void handOver(Sleeper* next) {
    const std::scoped_lock lock(mutex_);
    running_ = next;
    next->turn.notify_one();
  }

  void awaitTurn(Sleeper* self) {
    std::unique_lock lock(mutex_);
    self->turn.wait(lock, [&] { return running_ == self; });
  }

  std::mutex mutex_;
  std::list<Sleeper> sleepers_;
  Sleeper* running_;
  std::uint64_t tickets_ = 0;
  // Not zero, so that looking a little into the past gives no negative time.
  std::atomic<Instant> now_ = Instant(1000s);
};

}  // namespace

std::unique_ptr<Clock> makeVirtualClock() { return std::make_unique<VirtualClock>(); }

}  // namespace photic
