#include "drivers/sim/sim_lsl_sender.h"

#include "core/clock.h"
#include "core/error.h"

namespace photic {

SimLslSender::SimLslSender(std::unique_ptr<Amplifier> amplifier, const std::string& name)
    : amplifier_(std::move(amplifier)), sender_(lsl::signalStream(name, amplifier_->layout())) {
  thread_ = std::jthread([this](const std::stop_token& stop) {
    try {
      amplifier_->start();
      while (!stop.stop_requested()) amplifier_->read(*this, systemClock().now() + 50ms);
    } catch (const Error&) {
      // The stream falls silent, which is all that its reader would learn from a real sender.
    }
  });
}

void SimLslSender::onSamples(std::int64_t /*firstSample*/, std::span<const std::int32_t> counts,
                             Instant arrival) {
  const SignalLayout& layout = amplifier_->layout();
  std::vector<double> values;
  for (const std::int32_t count : counts) {
    const Channel& channel = layout.channels[values.size() % layout.channels.size()];
    values.push_back(count * channel.scale + channel.offset);
  }
  std::vector<Instant> times(counts.size() / layout.channels.size());
  for (std::size_t i = 0; i < times.size(); ++i)
    times[i] = arrival - fromSeconds(static_cast<double>(times.size() - 1 - i) / layout.rateHz);
  sender_.push(values, times);
}

}  // namespace photic
