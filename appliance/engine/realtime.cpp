#include "appliance/engine/realtime.h"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include <array>
#include <charconv>
#include <optional>
#include <thread>

#include "core/system_path.h"
#include "drivers/device_files.h"

namespace photic {
namespace {

bool setPriority(Priority priority) {
  const sched_param parameter{.sched_priority = static_cast<int>(priority)};
  // Threads that a library starts from here must not inherit it.
  return pthread_setschedparam(pthread_self(), SCHED_FIFO | SCHED_RESET_ON_FORK, &parameter) == 0;
}

// The last of a list such as "3" or "1,2-3".
std::optional<int> isolatedCore() {
  const std::string list = firstLineOf(systemPath("sys/devices/system/cpu/isolated"));
  int core = 0;
  const char* last = list.data() + (list.find_last_of(",-") + 1);
  if (std::from_chars(last, list.data() + list.size(), core).ec != std::errc()) return std::nullopt;
  return core;
}

// The scheduler puts nothing on an isolated core by itself.
void moveToIsolatedCore() {
  const std::optional<int> core = isolatedCore();
  if (!core) return;
  cpu_set_t only{};
  CPU_SET(*core, &only);
  pthread_setaffinity_np(pthread_self(), sizeof only, &only);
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
  moveToIsolatedCore();
  setPriority(priority);
}

MemoryLock::MemoryLock() : held_(mlockall(MCL_CURRENT) == 0) {}

MemoryLock::~MemoryLock() { munlockall(); }

std::vector<std::string> realTimeWarnings(const MemoryLock& memory) {
  std::vector<std::string> warnings;
  if (!realTimeAllowed())
    warnings.emplace_back(
        "Real-time priority is not allowed, so frames and markers may be late. `photic doctor` says how to "
        "allow it.");
  if (!memory.held())
    warnings.emplace_back(
        "Memory could not be locked, so a frame may wait for the disk. `photic doctor` says how to allow "
        "it.");
  return warnings;
}

}  // namespace photic
