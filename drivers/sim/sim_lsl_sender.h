#pragma once

#include <thread>

#include "drivers/amplifier/amplifier.h"
#include "drivers/lsl/outlet.h"

namespace photic {

// Sends a simulated amplifier's samples through the real liblsl, as a maker's program does: each chunk is
// stamped when it arrives, and what the amplifier lost is left out without a word.
class SimLslSender final : private SampleSink {
 public:
  SimLslSender(std::unique_ptr<Amplifier> amplifier, const std::string& name);

 private:
  void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) override;
  void onGap(const Gap& /*gap*/) override {}
  void onWarning(const std::string& /*message*/) override {}

  std::unique_ptr<Amplifier> amplifier_;
  lsl::Sender sender_;
  std::jthread thread_;
};

}  // namespace photic
