#include "drivers/sim/participant.h"

#include <algorithm>
#include <utility>

#include "core/angles.h"

namespace photic {
namespace {

constexpr double kResonance = kTurn * 14;
constexpr double kDamping = 0.35;
constexpr double kAdaptationSeconds = 0.08;
constexpr double kResponseMicrovolts = 10;
constexpr double kRectified = 0.8;
constexpr double kNoiseMicrovolts = 3.5;  // of each of the bands that add up to 1/f
constexpr double kHumMicrovolts = 2;
constexpr double kP300Microvolts = 14;
constexpr double kP300Seconds = 0.26;  // from the light's arrival at the cortex
constexpr double kP300WidthSeconds = 0.06;
constexpr double kMuMicrovolts = 12;

}  // namespace

Participant::Participant(std::uint64_t seed, double mainsHz, std::optional<double> noiseMicrovolts)
    : random_(seed),
      mainsHz_(mainsHz),
      noiseScale_(noiseMicrovolts ? *noiseMicrovolts / kNoiseMicrovolts / std::sqrt(kBands) : 1) {}

void Participant::intend(const Intention& intention) {
  const auto [right, down, nearer] = intention.direction;
  const std::array<double, 3> change{-right - down, right - down, nearer};
  for (std::size_t i = 0; i < mu_.size(); ++i)
    mu_[i].wanted = intention.engaged ? kMuMicrovolts * std::exp(0.4 * change[i]) : 0;
}

// It grows with the time since a flash of the same brightness, so rare ones evoke most.
double Participant::surpriseAt(double light) {
  constexpr double kAlike = 0.02;
  auto alike = std::ranges::find_if(
      remembered_, [&](const Memory& each) { return std::abs(each.light / light - 1) < kAlike; });
  if (alike == remembered_.end())
    *(alike = std::ranges::min_element(remembered_, {}, &Memory::time)) = {light};
  return std::clamp((elapsed_ - std::exchange(alike->time, elapsed_) - 0.3) / 2, 0.0, 1.0);
}

double Participant::p300(double light) {
  // Its brightness is taken once the panel has settled. Flicker comes too often to count.
  constexpr double kSettledSeconds = 0.025;
  const bool rose = !lit_ && light - adapted_ > 0.15;
  lit_ = rose || (lit_ && light - adapted_ > 0.05);
  if (rose) {
    weighed_ = elapsed_ - flashes_[0].time < 0.3;
    flashes_ = {{{elapsed_}, flashes_[0]}};
  }
  if (lit_ && elapsed_ > flashes_[0].time + kSettledSeconds && !std::exchange(weighed_, true))
    flashes_[0].surprise = surpriseAt(light);
  double wave = 0;
  for (const Flash& flash : flashes_) {
    const double widths = (elapsed_ - flash.time - kP300Seconds) / kP300WidthSeconds;
    if (widths < 6) wave += kP300Microvolts * flash.surprise * std::exp(-widths * widths / 2);
  }
  return wave;
}

void Participant::addMu(double seconds, std::span<double> microvolts) {
  constexpr double kSettlingSeconds = 0.1;
  for (std::size_t i = 0; i < std::min(mu_.size(), microvolts.size()); ++i) {
    MuSource& source = mu_[i];
    source.amplitude += (source.wanted - source.amplitude) * std::min(1.0, seconds / kSettlingSeconds);
    if (source.amplitude < 0.01) continue;
    // Each wanders in phase, so that no two stay in step.
    source.phase +=
        kTurn * (9.5 + static_cast<double>(i)) * seconds + 2 * std::sqrt(seconds) * random_.normal();
    microvolts[i] += source.amplitude * std::sin(source.phase);
  }
}

void Participant::step(double light, double seconds, std::span<double> microvolts) {
  elapsed_ += seconds;
  const int parts = static_cast<int>(std::ceil(seconds / 0.001));
  for (int part = 0; part < parts; ++part) {
    const double dt = seconds / parts;
    adapted_ += (light - adapted_) * dt / kAdaptationSeconds;
    velocity_ +=
        (kResonance * kResonance * (light - adapted_ - response_) - 2 * kDamping * kResonance * velocity_) *
        dt;
    response_ += velocity_ * dt;
  }

  std::array<double, kBands> keep{};
  std::array<double, kBands> drive{};
  double cornerHz = 0.3;
  for (std::size_t band = 0; band < kBands; ++band, cornerHz *= 4) {
    keep[band] = std::exp(-kTurn * cornerHz * seconds);
    drive[band] = noiseScale_ * kNoiseMicrovolts * std::sqrt(12 * (1 - keep[band] * keep[band]));
  }
  const double hum = noiseScale_ * kHumMicrovolts * std::sin(kTurn * mainsHz_ * elapsed_);
  // Cells answer to darkening as well as to brightening, which gives a steady response its even harmonics.
  const double evoked = response_ + kRectified * std::abs(response_);
  const double parietal = feelsSurprise_ ? p300(light) : 0;
  noise_.resize(microvolts.size());
  for (std::size_t channel = 0; channel < microvolts.size(); ++channel) {
    // Each electrode is further from the back of the head than the one before.
    double value = hum + kResponseMicrovolts * evoked / (1 + 0.25 * static_cast<double>(channel));
    value += parietal / (1 + 0.15 * std::abs(static_cast<double>(channel) - 3));
    for (std::size_t band = 0; band < kBands; ++band) {
      double& state = noise_[channel][band];
      value += state = keep[band] * state + drive[band] * (random_.uniform() - 0.5);
    }
    microvolts[channel] = value;
  }
  addMu(seconds, microvolts);
}

}  // namespace photic
