#include "appliance/engine/dark_on_crash.h"

#include <poll.h>

#include <atomic>

#include "appliance/engine/signal_handlers.h"

namespace photic {
namespace {

// The slowest write, to a DAC, takes about 1 ms. One that has itself crashed never ends.
constexpr int kLongestWriteMs = 50;

// The LED thread runs on while another thread handles its crash, so going dark once is not enough:
// the next update would light the goggles again, and a PWM or DAC would stay lit after the process.
class CrashGuard final : public Goggles {
 public:
  explicit CrashGuard(std::unique_ptr<Goggles> goggles) : goggles_(std::move(goggles)) { guarding = this; }
  ~CrashGuard() override { guarding = nullptr; }

  void enable() override {
    unlessCrashed([&] { goggles_->enable(); });
  }
  void show(const GoggleLight& light) override {
    unlessCrashed([&] { goggles_->show(light); });
  }
  void beat() override {
    unlessCrashed([&] { goggles_->beat(); });
  }
  void goDark() noexcept override { goggles_->goDark(); }

 private:
  // Each side raises its own flag before it reads the other's, so one of them always sees the other.
  template <typename Write>
  void unlessCrashed(const Write& write) {
    writing_ = true;
    try {
      if (!crashed_) write();
    } catch (...) {
      writing_ = false;
      throw;
    }
    writing_ = false;
  }

  void goDarkForGood() {
    crashed_ = true;
    const bool overtaken = writing_;
    goggles_->goDark();
    if (!overtaken) return;
    for (int waited = 0; writing_ && waited < kLongestWriteMs; ++waited) poll(nullptr, 0, 1);
    goggles_->goDark();
  }

  // It stays installed until the light is off, lest a second thread's crash end the process first.
  static void onCrash(int signal) {
    if (CrashGuard* guard = guarding) guard->goDarkForGood();
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }

  static inline std::atomic<CrashGuard*> guarding = nullptr;

  std::unique_ptr<Goggles> goggles_;
  std::atomic<bool> writing_ = false;
  std::atomic<bool> crashed_ = false;
  SignalHandlers handlers_{{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGSYS, SIGTRAP}, onCrash, 0};
};

}  // namespace

std::unique_ptr<Goggles> darkOnCrash(std::unique_ptr<Goggles> goggles) {
  return std::make_unique<CrashGuard>(std::move(goggles));
}

}  // namespace photic
