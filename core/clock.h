#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/instant.h"

namespace photic {

// Lets one thread cut another's sleep short. A ring that finds nobody waiting is kept for the next wait.
class Bell {
 public:
  virtual ~Bell() = default;
  // Never blocks and never allocates.
  virtual void ring() = 0;
  // Returns at the deadline, or sooner if the bell rings.
  virtual void waitUntil(Instant deadline) = 0;
};

// A running thread. Destroying the handle waits for it to end.
class Task {
 public:
  virtual ~Task() = default;
};

// All waiting in the engine and its drivers goes through this, so the same code runs in virtual time.
class Clock {
 public:
  virtual ~Clock() = default;
  virtual Instant now() const = 0;
  virtual void sleepUntil(Instant deadline) = 0;
  virtual std::unique_ptr<Bell> makeBell() = 0;
  // `body` must not throw.
  [[nodiscard]] virtual std::unique_ptr<Task> spawn(const std::string& name, std::function<void()> body) = 0;

  void sleepFor(Duration span) { sleepUntil(now() + span); }
};

// CLOCK_MONOTONIC and ordinary threads.
Clock& systemClock();

// Time that jumps to the next deadline. The thread that makes the clock and those that it spawns take
// turns, one at a time, so a run is repeatable. They must not block on one another by any other means.
std::unique_ptr<Clock> makeVirtualClock();

}  // namespace photic
