#include <algorithm>

#include "core/error.h"
#include "drivers/goggles/modulator.h"
#include "drivers/gpio/lines.h"

namespace photic {
namespace {

std::vector<unsigned> listOf(std::optional<unsigned> line) {
  return line ? std::vector{*line} : std::vector<unsigned>();
}

// The level lines, then the plain LEDs, so that one write switches them all.
std::vector<unsigned> lightLines(const GogglesSettings& settings) {
  std::vector<unsigned> lines = settings.usesLevelLines() ? settings.levelLines : std::vector<unsigned>();
  lines.insert(lines.end(), settings.ledLines.begin(), settings.ledLines.end());
  return lines;
}

std::unique_ptr<Modulator> openModulator(const GogglesSettings& settings) {
  if (settings.driver == GogglesDriver::Pwm) return openPwm(settings);
  return settings.usesI2c() ? openDac(settings) : nullptr;
}

// Also turns what is no number into 0.
float limited(float value, float highest) { return value > 0 ? std::min(value, highest) : 0; }

std::uint32_t levelBits(float drive) {
  return drive > 0.75F ? 3 : drive > 0.375F ? 2 : drive > 0.125F ? 1 : 0;
}

template <typename Step>
std::optional<std::string> failureOf(Step&& step) {
  try {
    step();
    return std::nullopt;
  } catch (const std::exception& error) {
    return error.what();
  }
}

class WiredGoggles final : public Goggles {
 public:
  explicit WiredGoggles(const GogglesSettings& settings)
      : ceiling_(static_cast<float>(settings.ceiling)),
        hasLevelLines_(settings.usesLevelLines()),
        enable_(settings.chip, listOf(settings.enableLine)),
        heartbeat_(settings.chip, listOf(settings.heartbeatLine)),
        lights_(settings.chip, lightLines(settings)),
        modulator_(openModulator(settings)) {}

  ~WiredGoggles() override { goDark(); }

  void enable() override { enable_.write(1); }

  void show(const GoggleLight& light) override {
    if (const std::uint32_t bits = bitsFor(light); bits != bits_) {
      lights_.write(bits);
      bits_ = bits;
    }
    if (!modulator_) return;
    // The engine has applied the ceiling already. Holding it here as well means that no fault there can pass
    // it.
    modulator_->show({{limited(light.color[0], 1), limited(light.color[1], 1), limited(light.color[2], 1)},
                      limited(light.modulation, ceiling_)});
  }

  void beat() override {
    beating_ = !beating_;
    heartbeat_.write(beating_ ? 1 : 0);
  }

  void goDark() noexcept override {
    failureOf([&] { enable_.write(0); });
    failureOf([&] { lights_.write(0); });
    failureOf([&] { heartbeat_.write(0); });
    if (modulator_) failureOf([&] { modulator_->zero(); });
    bits_ = 0;
    beating_ = false;
  }

 private:
  std::uint32_t bitsFor(const GoggleLight& light) const {
    if (!hasLevelLines_) return light.leds;
    return levelBits(light.color[0]) | levelBits(light.color[1]) << 2 | levelBits(light.color[2]) << 4 |
           light.leds << 6;
  }

  float ceiling_;
  bool hasLevelLines_;
  GpioOutputs enable_;
  GpioOutputs heartbeat_;
  GpioOutputs lights_;
  std::unique_ptr<Modulator> modulator_;
  std::uint32_t bits_ = 0;
  bool beating_ = false;
};

}  // namespace

std::unique_ptr<Goggles> openGoggles(const GogglesSettings& settings) {
  return std::make_unique<WiredGoggles>(settings);
}

// Opening an output zeroes it. Each is opened alone, so that one which is busy or missing spares no other.
std::vector<std::string> switchOffGoggles(const GogglesSettings& settings) {
  std::vector<std::string> failures;
  const auto attempt = [&](auto&& step) {
    const std::optional<std::string> failure = failureOf(step);
    if (failure && std::ranges::count(failures, *failure) == 0) failures.push_back(*failure);
  };
  for (const GpioUse& use : settings.gpioUses()) {
    if (use.role == GpioUse::Output) attempt([&] { const GpioOutputs low(use.chip, {use.line}); });
  }
  attempt([&] { openModulator(settings); });
  return failures;
}

}  // namespace photic
