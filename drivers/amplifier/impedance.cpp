#include "drivers/amplifier/impedance.h"

#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "drivers/amplifier/cyton.h"
#include "drivers/amplifier/drivers.h"
#include "drivers/amplifier/stream_parser.h"
#include "drivers/sim/sim_amplifier_wire.h"

namespace photic {
namespace {

constexpr double kSettlingSeconds = 0.3;
constexpr double kMeasuringSeconds = 1;
constexpr double kRailCount = 0.99 * (1 << 23);

// One channel's counts over the measuring time, by sample number.
class Trace final : public SampleSink {
 public:
  Trace(const SignalLayout& layout, std::size_t channel)
      : layout_(layout),
        channel_(channel),
        first_(std::llround(kSettlingSeconds * layout.rateHz)),
        length_(std::llround(kMeasuringSeconds * layout.rateHz)) {}

  void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts,
                 Instant /*arrival*/) override {
    std::int64_t position = firstSample - first_;
    for (std::size_t i = channel_; i < counts.size(); i += layout_.channels.size(), ++position) {
      if (position >= 0 && position < length_)
        points_.push_back({static_cast<double>(position), 1.0 * counts[i]});
    }
    ended_ = position >= length_;
  }
  void onGap(const Gap& /*gap*/) override {}
  void onWarning(const std::string& /*message*/) override {}

  bool ended() const { return ended_; }
  bool usable() const { return std::ssize(points_) >= length_ * 9 / 10; }
  bool railed() const {
    return std::ranges::any_of(points_,
                               [](const Point& point) { return std::abs(point.count) > kRailCount; });
  }

  // Under a Hann window, which keeps mains and EEG out. The electrode's drift is far larger than the test
  // signal and would leak through lost samples, so a straight line is taken off first.
  double amplitudeAt(double hz) const {
    const Point mean = meanPoint();
    double covariance = 0;
    double variance = 0;
    for (const Point& point : points_) {
      covariance += (point.position - mean.position) * (point.count - mean.count);
      variance += (point.position - mean.position) * (point.position - mean.position);
    }
    std::complex<double> sum;
    double weights = 0;
    for (const Point& point : points_) {
      const double weight =
          1 - std::cos(2 * std::numbers::pi * point.position / static_cast<double>(length_));
      const double residual =
          point.count - mean.count - covariance / variance * (point.position - mean.position);
      sum += weight * residual * std::polar(1.0, 2 * std::numbers::pi * hz * point.position / layout_.rateHz);
      weights += weight;
    }
    return 2 * std::abs(sum) / weights;
  }

 private:
  struct Point {
    double position = 0;
    double count = 0;
  };

  Point meanPoint() const {
    Point mean;
    for (const Point& point : points_) {
      mean.position += point.position / static_cast<double>(points_.size());
      mean.count += point.count / static_cast<double>(points_.size());
    }
    return mean;
  }

  const SignalLayout& layout_;
  std::size_t channel_;
  std::int64_t first_;
  std::int64_t length_;
  std::vector<Point> points_;
  bool ended_ = false;
};

std::optional<double> ohmsOf(const Trace& trace, bool daisy) {
  if (trace.railed()) return std::nullopt;
  // With a Daisy each value is the mean of two conversions, which weakens the test signal.
  const double response = daisy ? std::cos(std::numbers::pi * kCytonTestHz / kCytonPacketRateHz) : 1;
  const double volts = trace.amplitudeAt(kCytonTestHz) * cytonMicrovoltsPerCount(1) * 1e-6 / response;
  return std::max(0.0, volts / kCytonTestAmperes - kCytonSeriesOhms);
}

std::optional<double> testElectrode(CytonProtocol& cyton, Port& port, Clock& clock, std::size_t channel) {
  cyton.setTestCurrent(port, clock, channel, true);
  Trace trace(cyton.device().layout, channel);
  StreamParser parser(cyton);
  cyton.start(port);
  for (const Instant deadline = clock.now() + 6s; !trace.ended() && clock.now() < deadline;) {
    parser.feed(port.read(deadline), trace);
  }
  cyton.stop(port);
  drainPort(port, clock, 120ms);
  cyton.setTestCurrent(port, clock, channel, false);
  if (!trace.usable()) {
    throw Error(fmt::format(
        "Too many packets were lost while testing channel {}. Move the Cyton closer to its dongle.",
        channel + 1));
  }
  return ohmsOf(trace, cyton.device().pairsFrames);
}

std::vector<ElectrodeImpedance> testElectrodes(const AmplifierSettings& settings, Port& port,
                                               Clock& clock) try {
  CytonProtocol cyton(settings);
  cyton.connect(port, clock);
  std::vector<ElectrodeImpedance> results;
  const std::vector<Channel>& channels = cyton.device().layout.channels;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (channels[i].role == ChannelRole::Eeg)
      results.push_back({i, channels[i].name, testElectrode(cyton, port, clock, i)});
  }
  return results;
} catch (const PortLost& lost) {
  throw Error(
      fmt::format("Lost the Cyton on {}: {}. Check the dongle and try again.", settings.port, lost.what()));
}

}  // namespace

bool canMeasureImpedance(const AmplifierSettings& settings) { return isCyton(settings); }

std::vector<ElectrodeImpedance> measureImpedance(const AmplifierSettings& settings,
                                                 const SimLinkSettings& sim, Clock& clock) {
  if (!canMeasureImpedance(settings)) {
    throw InputError(
        "Only a Cyton can measure impedance. With other amplifiers, judge the electrodes by their signal.");
  }
  if (settings.driver != AmplifierDriver::Sim)
    return testElectrodes(settings, *portOpener(settings, clock)(), clock);
  const std::unique_ptr<AnalogWorld> world = makeRestingWorld(sim.seed);
  SimWire wire(settings,
               {.packetLoss = sim.packetLoss, .seed = sim.seed, .impedanceKilohms = sim.impedanceKilohms},
               *world, clock);
  wire.startConverting();
  return testElectrodes(settings, *wire.open(), clock);
}

}  // namespace photic
