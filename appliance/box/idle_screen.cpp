#include "appliance/box/idle_screen.h"

#include <pthread.h>

#include <iostream>
#include <memory>

#include "core/clock.h"
#include "core/error.h"
#include "drivers/display/still_screen.h"

namespace photic {
namespace {

constexpr Duration kScreenLookPeriod = 1s;
constexpr Duration kRetryPeriod = 5s;
// A monitor can be slow to tell its modes. After this, the borrower finds the card busy and says so.
constexpr Duration kLendPatience = 20s;

// All of it on one thread: before Linux 6.2, only the thread that opened a card may let go of it.
class Keeper {
 public:
  explicit Keeper(const ServiceFiles& files) : files_(files) {}

  void show(const std::optional<IdleNotice>& notice) {
    try {
      const Setting setting = currentSetting();
      if (setting != setting_) release();
      setting_ = setting;
      if (!held_ && systemClock().now() >= nextTry_) take();
      if (!held_ || notice == shown_) return;
      shown_ = notice;
      if (notice)
        screen_->show(drawNotice(*notice, screen_->width(), screen_->height()).bytes);
      else
        screen_->clear();
    } catch (const std::exception& error) {
      if (std::exchange(complaint_, error.what()) != error.what())
        std::cerr << "The idle screen is off. " + complaint_ + '\n';
    }
  }

  // The old screen is kept until there is a new one, since closing the card brings back the console.
  void release() {
    if (std::exchange(held_, false)) screen_->release();
    shown_.reset();
    nextTry_ = {};
  }

 private:
  using Setting = std::pair<std::string, std::filesystem::file_time_type>;

  Setting currentSetting() const {
    std::error_code none;
    return {pluggedMonitors(), std::filesystem::last_write_time(files_.rigFile(), none)};
  }

  void take() {
    nextTry_ = systemClock().now() + kRetryPeriod;
    try {
      const DisplaySettings wanted = files_.rig().display;
      screen_ =
          std::make_unique<StillScreen>(wanted.driver == DisplayDriver::Kms ? wanted : DisplaySettings{});
    } catch (const Error&) {
      // The address is needed most when the rig has to be mended.
      screen_ = std::make_unique<StillScreen>(DisplaySettings{});
    }
    held_ = true;
    complaint_.clear();
  }

  const ServiceFiles& files_;
  std::unique_ptr<StillScreen> screen_;
  bool held_ = false;
  Setting setting_;
  Instant nextTry_;
  std::optional<IdleNotice> shown_;
  std::string complaint_;
};

}  // namespace

IdleScreen::IdleScreen(ServiceFiles files)
    : files_(std::move(files)), keeper_([this](const std::stop_token& stop) { keep(stop); }) {}

void IdleScreen::show(std::optional<IdleNotice> notice) {
  const std::scoped_lock lock(mutex_);
  notice_ = std::move(notice);
  changed_.notify_all();
}

void IdleScreen::lend() {
  std::unique_lock lock(mutex_);
  lent_ = true;
  changed_.notify_all();
  changed_.wait_for(lock, kLendPatience, [this] { return !holding_; });
}

void IdleScreen::takeBack() {
  const std::scoped_lock lock(mutex_);
  lent_ = false;
  notice_.reset();
  changed_.notify_all();
}

void IdleScreen::keep(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "idle screen");
  Keeper keeper(files_);
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    const bool lent = lent_;
    const std::optional<IdleNotice> notice = notice_;
    holding_ |= !lent;
    lock.unlock();
    lent ? keeper.release() : keeper.show(notice);
    lock.lock();
    holding_ = !lent;
    changed_.notify_all();
    changed_.wait_for(lock, stop, kScreenLookPeriod, [&] { return lent_ != lent || notice_ != notice; });
  }
}

}  // namespace photic
