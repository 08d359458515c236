#include "drivers/sim/participant.h"

#include "core/angles.h"

namespace photic {
namespace {

constexpr double kResonance = kTurn * 14;
constexpr double kDamping = 0.35;
constexpr double kAdaptationSeconds = 0.08;
constexpr double kResponseMicrovolts = 7;
constexpr double kNoiseMicrovolts = 3.5;  // of each of the bands that add up to 1/f
constexpr double kHumMicrovolts = 2;

}  // namespace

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
    drive[band] = kNoiseMicrovolts * std::sqrt(12 * (1 - keep[band] * keep[band]));
  }
  const double hum = kHumMicrovolts * std::sin(kTurn * mainsHz_ * elapsed_);
  noise_.resize(microvolts.size());
  for (std::size_t channel = 0; channel < microvolts.size(); ++channel) {
    // Each electrode is further from the back of the head than the one before.
    double value = hum + kResponseMicrovolts * response_ / (1 + 0.25 * static_cast<double>(channel));
    for (std::size_t band = 0; band < kBands; ++band) {
      double& state = noise_[channel][band];
      value += state = keep[band] * state + drive[band] * (random_.uniform() - 0.5);
    }
    microvolts[channel] = value;
  }
}

}  // namespace photic
