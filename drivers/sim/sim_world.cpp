#include "drivers/sim/sim_world.h"

#include <algorithm>

#include "core/angles.h"

namespace photic {
namespace {

constexpr float kPlainChange = 0.02F;  // of full light, which no dither makes

// The cortex takes about 32 ms from a step of light to its peak.
Duration eyeToCortex(const SimSettings& sim) { return fromMilliseconds(sim.p100Ms - 32); }

// No light comes before its row is scanned out, however slow the panel.
Duration rampOf(const SimSettings& sim) {
  return fromMilliseconds(std::min(sim.riseMs / 0.8, 2 * sim.displayLagMs));
}

}  // namespace

class SimWorld::Marker final : public MarkerOutput {
 public:
  Marker(SimWorld& world, std::uint32_t mask) : world_(world), mask_(mask) {}

  void write(std::uint8_t code) override {
    const Instant now = world_.clock_.now();
    const bool cut = world_.spanAt(world_.settings_.markerCut, now) != nullptr;
    // The queue fills only when no simulated amplifier is listening.
    std::ignore = world_.markerChanges_.push({now, static_cast<std::uint8_t>(cut ? 0 : code & mask_)});
  }

 private:
  SimWorld& world_;
  std::uint32_t mask_;
};

class SimWorld::Leds final : public Goggles {
 public:
  explicit Leds(SimWorld& world) : world_(world) {}

  void enable() override { enabled_ = true; }
  void beat() override {}

  void show(const GoggleLight& light) override {
    if (const SimSpan* stall = world_.spanAt(world_.settings_.ledStalls, world_.clock_.now())) {
      world_.clock_.sleepUntil(world_.origin_.load() +
                               fromSeconds(stall->startSeconds + stall->lengthSeconds));
    }
    shine(enabled_ ? light : GoggleLight{});
  }

  void goDark() noexcept override {
    enabled_ = false;
    shine({});
  }

 private:
  void shine(const GoggleLight& light) {
    const Instant now = world_.clock_.now();
    world_.truth_.add(TruthLog::Leds, now, now);
    const auto firstLed = static_cast<float>(light.leds & 1);
    const float color = (light.color[0] + light.color[1] + light.color[2]) / 3;
    world_.ledsAtSensor_.change(now,
                                world_.sensorPlace_ == SensorPlace::Goggles ? light.modulation : firstLed);
    world_.ledsAtCortex_.change(now + eyeToCortex(world_.settings_), light.modulation * color + firstLed);
  }

  SimWorld& world_;
  bool enabled_ = false;
};

SimWorld::SimWorld(SimSettings settings, SensorPlace sensorPlace, Clock& clock)
    : settings_(std::move(settings)),
      sensorPlace_(sensorPlace),
      clock_(clock),
      screenAtSensor_(rampOf(settings_)),
      screenAtCortex_(rampOf(settings_)),
      noise_(settings_.link.seed + 101),
      participant_(settings_.link.seed + 202, settings_.mainsHz, settings_.noiseMicrovolts) {
  if (settings_.feelsSurprise) return;
  participant_.ignoreRareFlashes();
  listener_.ignoreRarePitches();
}

std::unique_ptr<MarkerOutput> SimWorld::makeMarker(std::uint32_t mask) {
  return std::make_unique<Marker>(*this, mask);
}

std::unique_ptr<Goggles> SimWorld::makeGoggles() { return std::make_unique<Leds>(*this); }

SoundTrace& SimWorld::plugInSound() { return sound_ ? *sound_ : sound_.emplace(); }

std::optional<double> SimWorld::secondsAt(Instant time) const {
  const Instant origin = origin_;
  return origin == Instant::max() ? std::nullopt : std::optional(toSeconds(time - origin));
}

const SimSpan* SimWorld::spanAt(const std::vector<SimSpan>& spans, Instant time) const {
  const double seconds = secondsAt(time).value_or(-1);
  const auto found = std::ranges::find_if(spans, [&](const SimSpan& span) {
    return seconds >= span.startSeconds && seconds < span.startSeconds + span.lengthSeconds;
  });
  return found == spans.end() ? nullptr : &*found;
}

Instant SimWorld::leavesPanel(Instant scanned) const {
  Instant time = scanned + fromMilliseconds(lagMs_);
  if (spanAt(settings_.lightLate, scanned) != nullptr) time += fromMilliseconds(settings_.lightLateMs);
  if (const SimSpan* slow = spanAt(settings_.panelSlow, scanned)) {
    const double into = *secondsAt(scanned) - slow->startSeconds;
    time += fromSeconds(std::min(into / 0.9, slow->lengthSeconds) - into);
  }
  return time;
}

void SimWorld::scanOut(Instant stamp, Instant sensorTime, float sensorLight, Instant gazeTime,
                       float gazeLight) {
  if (std::exchange(lastSensorLight_, sensorLight) != sensorLight)
    lagMs_ = std::max(0.0, settings_.displayLagMs + settings_.displayJitterMs * panel_.normal());
  const Instant lit = screenAtSensor_.change(leavesPanel(sensorTime), sensorLight);
  truth_.add(TruthLog::Frame, stamp, stamp + (lit - sensorTime));
  if (std::abs(std::exchange(lastGazeLight_, gazeLight) - gazeLight) > kPlainChange)
    truth_.add(TruthLog::Gaze, stamp, stamp + (lit - sensorTime));
  screenAtCortex_.change(leavesPanel(gazeTime) + eyeToCortex(settings_), gazeLight);
}

// N75, P100 and N135. The troughs are alike, so that they do not move the peak.
void SimWorld::changePattern(Instant gazeTime, double drive) {
  const Instant peak = leavesPanel(gazeTime) + fromMilliseconds(settings_.p100Ms);
  patternResponses_.add({peak, 0.011, 13 * drive});
  for (const Duration apart : {-28ms, 28ms}) patternResponses_.add({peak + apart, 0.011, -5 * drive});
}

// The share of a sample's period for which the backlight is on.
double SimWorld::backlight(double seconds, double period) const {
  if (settings_.backlightHz == 0) return 1;
  const auto timeOn = [&](double until) {
    const double cycles = until * settings_.backlightHz;
    return (std::floor(cycles) * settings_.backlightDuty +
            std::min(cycles - std::floor(cycles), settings_.backlightDuty)) /
           settings_.backlightHz;
  };
  return (timeOn(seconds + period / 2) - timeOn(seconds - period / 2)) / period;
}

double SimWorld::sensorSignal(Instant time, Duration period) {
  const double seconds = *secondsAt(time);
  const double screen = screenAtSensor_.mean(time, period) * backlight(seconds, toSeconds(period));
  const double leds = ledsAtSensor_.mean(time, period);
  double level = sensorPlace_ == SensorPlace::Screen ? screen : leds;
  if (spanAt(settings_.sensorCovered, time) != nullptr) level = 0;
  if (settings_.sensorInverted) level = 1 - level;
  if (settings_.highPassHz > 0) {
    if (seconds == 0) blockedLevel_ = level;
    const double before = blockedLevel_;
    blockedLevel_ += (level - blockedLevel_) * -std::expm1(-kTurn * settings_.highPassHz * toSeconds(period));
    level -= (before + blockedLevel_) / 2;
  }
  return level + settings_.sensorHum * std::sin(kTurn * settings_.mainsHz * seconds + 1) +
         settings_.sensorNoise * noise_.normal();
}

// Adds the response to the EEG, and returns the audio loopback. Its lead is shielded better than the
// sensor's.
double SimWorld::hear(Instant time, Duration period, std::span<double> eegMicrovolts) {
  if (!sound_) return 0;
  const SoundTrace::Mean sound = sound_->mean(time, period);
  double level = settings_.sound.raw ? sound.waveform : sound.envelope;
  if (spanAt(settings_.sound.unplugged, time) != nullptr) level = 0;
  level += (settings_.sensorHum * std::sin(kTurn * settings_.mainsHz * *secondsAt(time)) +
            settings_.sensorNoise * noise_.normal()) /
           4;
  double response = listener_.step(sound, toSeconds(period));
  if (settings_.seesPatterns) response += rhythm_.step(sound.envelope, toSeconds(period));
  for (std::size_t i = 0; i < eegMicrovolts.size(); ++i) {
    eegMicrovolts[i] +=
        response / (1 + 0.15 * static_cast<double>(i)) + settings_.crosstalk * kFullLightMicrovolts * level;
  }
  return kFullLightMicrovolts * level;
}

WorldReading SimWorld::sample(Instant time, Duration period, std::span<double> eegMicrovolts) {
  if (origin_.load() == Instant::max()) {
    origin_ = time;
    truth_.add(TruthLog::FirstSample, time, time);
  }
  while (markerChanges_.front() != nullptr && markerChanges_.front()->time <= time)
    markerLines_ = markerChanges_.pop()->lines;

  const double sensor = kFullLightMicrovolts * sensorSignal(time, period);
  participant_.step(screenAtCortex_.mean(time, period) + ledsAtCortex_.mean(time, period), toSeconds(period),
                    eegMicrovolts);
  patternResponses_.addTo(eegMicrovolts, time);
  planted_.addTo(eegMicrovolts, time);
  for (double& value : eegMicrovolts) value += settings_.crosstalk * sensor;
  return {sensor, markerLines_, hear(time, period, eegMicrovolts)};
}

}  // namespace photic
