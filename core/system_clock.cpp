#include <pthread.h>
#include <semaphore.h>

#include <cerrno>
#include <ctime>
#include <thread>

#include "core/clock.h"

namespace photic {
namespace {

timespec toTimespec(Instant time) {
  const std::int64_t ns = std::max<std::int64_t>(toNanoseconds(time), 0);
  return {.tv_sec = ns / 1'000'000'000, .tv_nsec = ns % 1'000'000'000};
}

class SemaphoreBell final : public Bell {
 public:
  SemaphoreBell() { sem_init(&semaphore_, 0, 0); }
  ~SemaphoreBell() override { sem_destroy(&semaphore_); }

  void ring() override { sem_post(&semaphore_); }

  void waitUntil(Instant deadline) override {
    const timespec until = toTimespec(deadline);
    // The thread sanitizer holds a signal back until a timed wait is over.
    const bool forever = deadline == Instant::max();
    while ((forever ? sem_wait(&semaphore_) : sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &until)) != 0 &&
           errno == EINTR) {
    }
    while (sem_trywait(&semaphore_) == 0) {
    }
  }

 private:
  sem_t semaphore_{};
};

struct ThreadTask final : Task {
  std::jthread thread;
};

class SystemClock final : public Clock {
 public:
  Instant now() const override { return std::chrono::steady_clock::now(); }

  void sleepUntil(Instant deadline) override {
    const timespec until = toTimespec(deadline);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, nullptr) == EINTR) {
    }
  }

  std::unique_ptr<Bell> makeBell() override { return std::make_unique<SemaphoreBell>(); }

  std::unique_ptr<Task> spawn(const std::string& name, std::function<void()> body) override {
    auto task = std::make_unique<ThreadTask>();
    task->thread = std::jthread([label = name.substr(0, 15), run = std::move(body)] {
      pthread_setname_np(pthread_self(), label.c_str());
      run();
    });
    return task;
  }
};

}  // namespace

Clock& systemClock() {
  static SystemClock clock;
  return clock;
}

}  // namespace photic
