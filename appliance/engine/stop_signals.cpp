#include "appliance/engine/stop_signals.h"

#include <semaphore.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <thread>
#include <vector>

namespace photic {
namespace {

// Handlers can reach nothing else.
sem_t signalled;
std::atomic<Goggles*> litGoggles = nullptr;

class Handlers {
 public:
  Handlers(const std::vector<int>& signals, void (*handler)(int), int flags) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = flags;
    for (const int signal : signals) sigaction(signal, &action, &before_.emplace_back(signal, action).second);
  }
  ~Handlers() {
    for (const auto& [signal, action] : before_) sigaction(signal, &action, nullptr);
  }
  Handlers(const Handlers&) = delete;
  Handlers& operator=(const Handlers&) = delete;

 private:
  std::vector<std::pair<int, struct sigaction>> before_;
};

std::vector<int> endingSignals() {
  std::vector<int> signals{SIGINT,  SIGTERM,   SIGQUIT, SIGTSTP, SIGUSR1, SIGUSR2,
                           SIGALRM, SIGVTALRM, SIGXCPU, SIGPWR,  SIGIO,   SIGSTKFLT};
  for (int signal = SIGRTMIN; signal <= SIGRTMAX; ++signal) signals.push_back(signal);
  // Under nohup, a closed terminal is meant to change nothing.
  struct sigaction hangUp {};
  sigaction(SIGHUP, nullptr, &hangUp);
  if (hangUp.sa_handler != SIG_IGN) signals.push_back(SIGHUP);
  return signals;
}

void onEndingSignal(int /*signal*/) {
  const int saved = errno;
  sem_post(&signalled);
  errno = saved;
}

void onCrash(int signal) {
  if (Goggles* goggles = litGoggles.exchange(nullptr)) goggles->goDark();
  std::raise(signal);
}

}  // namespace

struct StopSignals::State {
  Handlers ending{endingSignals(), onEndingSignal, SA_RESTART};
  // Touching the terminal from the background would freeze the process with the light on.
  Handlers terminal{{SIGTTIN, SIGTTOU}, SIG_IGN, 0};
  std::jthread listener;
};

StopSignals::StopSignals(std::function<void()> onStop) {
  sem_init(&signalled, 0, 0);
  state_ = std::make_unique<State>();
  state_->listener = std::jthread([call = std::move(onStop)](const std::stop_token& leaving) {
    while (true) {
      if (sem_wait(&signalled) != 0) continue;
      if (leaving.stop_requested()) return;
      call();
    }
  });
}

StopSignals::~StopSignals() {
  state_->listener.request_stop();
  sem_post(&signalled);
}

struct DarkOnCrash::State {
  Handlers crashes{
      {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGSYS, SIGTRAP}, onCrash, static_cast<int>(SA_RESETHAND)};
};

DarkOnCrash::DarkOnCrash(Goggles& goggles) : state_(std::make_unique<State>()) { litGoggles = &goggles; }

DarkOnCrash::~DarkOnCrash() { litGoggles = nullptr; }

}  // namespace photic
