#pragma once

#include <string>
#include <vector>

namespace photic {

// SCHED_FIFO priorities. The shorter a loop's work and the tighter its deadline, the higher. A loop is
// above the 50 of PREEMPT_RT's interrupt threads only if it never works for long.
enum class Priority { Amplifier = 40, Frames = 45, Buttons = 70, Sound = 75, Markers = 80, Leds = 85 };

// Whether this process may use every one of them.
bool realTimeAllowed();

// For the calling thread, as far as it is allowed: the priority, exact timers and a stack that cannot fault.
void enterRealTime(Priority priority);

// Keeps what is mapped now in memory. Later allocations stay unlocked, so they cannot hit the limit.
class MemoryLock {
 public:
  MemoryLock();
  ~MemoryLock();
  MemoryLock(const MemoryLock&) = delete;
  MemoryLock& operator=(const MemoryLock&) = delete;

  bool held() const { return held_; }

 private:
  bool held_;
};

// What a run on this box has to do without.
std::vector<std::string> realTimeWarnings(const MemoryLock& memory);

}  // namespace photic
