#include "drivers/sim/listener.h"

#include <algorithm>
#include <utility>

#include "core/angles.h"

namespace photic {
namespace {

constexpr double kFaintest = 1e-4;
constexpr double kPitchSeconds = 0.06;
constexpr std::size_t kRemembered = 9;

double bump(double seconds, double peak, double width) {
  return std::exp(-std::pow((seconds - peak) / width, 2) / 2);
}

}  // namespace

void Listener::compareNewest() {
  Heard& newest = recent_.front();
  const auto others = std::ranges::count_if(recent_, [&](const Heard& heard) {
    return std::abs(heard.crossings / heard.seconds - newest.crossings / newest.seconds) >
           0.15 * newest.crossings / newest.seconds;
  });
  newest.surprise = std::pow(static_cast<double>(others) / (kRemembered - 1), 2);
}

double Listener::step(const SoundTrace::Mean& sound, double seconds) {
  elapsed_ += seconds;
  const bool wasSounding = std::exchange(sounding_, sound.envelope > kFaintest);
  if (sounding_ && !wasSounding) recent_.push_front({elapsed_});
  if (recent_.size() > kRemembered) recent_.pop_back();
  if (sounding_ && elapsed_ - recent_.front().onset < kPitchSeconds) {
    recent_.front().crossings += sound.crossings;
    recent_.front().seconds += seconds;
    if (feelsSurprise_) compareNewest();
  }
  double microvolts = 0;
  for (const Heard& heard : recent_) {
    if (const double since = elapsed_ - heard.onset; since < 1)
      microvolts += -5 * bump(since, 0.1, 0.02) + 12 * heard.surprise * bump(since, 0.33, 0.06);
  }
  return microvolts;
}

double RhythmFollower::step(double envelope, double seconds) {
  constexpr double kBestRhythm = kTurn * 40;
  constexpr double kWidth = 0.4 * kBestRhythm;
  constexpr double kFullScaleMicrovolts = 12;
  const int parts = static_cast<int>(std::ceil(seconds / 0.00025));
  for (int part = 0; part < parts; ++part) {
    velocity_ += (kWidth * (std::sqrt(envelope) - velocity_) - kBestRhythm * kBestRhythm * response_) *
                 seconds / parts;
    response_ += velocity_ * seconds / parts;
  }
  return kFullScaleMicrovolts * velocity_;
}

}  // namespace photic
