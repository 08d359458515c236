#include "appliance/engine/realtime.h"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include <array>
#include <thread>

namespace photic {
namespace {

bool setPriority(Priority priority) {
  const sched_param parameter{.sched_priority = static_cast<int>(priority)};
  // Threads that a library starts from here must not inherit it.
  return pthread_setschedparam(pthread_self(), SCHED_FIFO | SCHED_RESET_ON_FORK, &parameter) == 0;
}

}  // namespace

bool realTimeAllowed() {
  bool allowed = false;
  std::thread([&] { allowed = setPriority(Priority::Leds); }).join();
  return allowed;
}

void enterRealTime(Priority priority) {
  prctl(PR_SET_TIMERSLACK, 1);
  std::array<char, 128 << 10> stack{};
  mlock(stack.data(), stack.size());
  setPriority(priority);
}

MemoryLock::MemoryLock() : held_(mlockall(MCL_CURRENT) == 0) {}

MemoryLock::~MemoryLock() { munlockall(); }

}  // namespace photic
