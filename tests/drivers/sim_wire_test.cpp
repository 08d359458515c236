#include <gtest/gtest.h>

#include "drivers/sim/sim_amplifier_wire.h"

namespace photic {
namespace {

struct TimedWorld : AnalogWorld {
  WorldReading sample(Instant time, Duration /*period*/, std::span<double> /*eeg*/) override {
    times.push_back(time);
    return {};
  }
  std::vector<Instant> times;
};

// From each sample to the moment that a waiting read returned it, in milliseconds.
std::vector<double> delaysOver(const SimLinkSettings& link) {
  constexpr std::size_t kFrameBytes = 8;
  const std::unique_ptr<Clock> clock = makeVirtualClock();
  TimedWorld world;
  SimWire wire({.rateHz = 1000, .channels = 1}, link, world, *clock);
  const std::unique_ptr<Port> port = wire.open();
  wire.startConverting();
  std::vector<double> delays;
  while (delays.size() < 20'000) {
    const Received received = port->read(clock->now() + 1s);
    EXPECT_LE(clock->now() - received.arrival, 1ns);
    for (std::size_t i = 0; i < received.bytes.size() / kFrameBytes; ++i)
      delays.push_back(toMilliseconds(clock->now() - world.times.at(delays.size())));
  }
  return delays;
}

TEST(SimWire, DeliversEachSampleAfterTheSetDelayAndJitter) {
  const std::vector<double> delays = delaysOver({.latencyMs = 7, .latencyJitterMs = 1.5, .transferMs = 0});
  double mean = 0;
  double squares = 0;
  for (const double delay : delays) {
    mean += delay / static_cast<double>(delays.size());
    squares += delay * delay / static_cast<double>(delays.size());
  }
  EXPECT_NEAR(mean, 8.5, 0.1);
  EXPECT_NEAR(std::sqrt(squares - mean * mean), 1.5, 0.1);
}

TEST(SimWire, HoldsSamplesUntilTheirTransferIsFull) {
  const std::vector<double> delays = delaysOver({.latencyMs = 0, .latencyJitterMs = 0, .transferMs = 3});
  for (std::size_t i = 0; i < 6; ++i) EXPECT_NEAR(delays[i], 2.5 - static_cast<double>(i % 3), 1e-4);
}

}  // namespace
}  // namespace photic
