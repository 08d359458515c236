#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "core/instant.h"
#include "core/signal_layout.h"
#include "core/stream.h"

namespace photic {

// Takes what an amplifier delivers, in sample order. The first sample is number 0.
class SampleSink {
 public:
  virtual ~SampleSink() = default;
  // Whole samples, channel by channel within each. `arrival` is when the last of them reached the host.
  virtual void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) = 0;
  virtual void onGap(const Gap& gap) = 0;
  // Something the operator should know, such as that the amplifier is unplugged or is back.
  virtual void onWarning(const std::string& message) = 0;
  virtual void onStream(const StreamChunk& /*chunk*/) {}
};

// An amplifier that has answered and is configured. Destroying it stops the stream.
class Amplifier {
 public:
  virtual ~Amplifier() = default;
  virtual const SignalLayout& layout() const = 0;
  // For the record and the methods section, such as "OpenBCI Cyton, firmware v3.1.5, gain 24".
  virtual std::string description() const = 0;

  // Of an amplifier on LSL. The first holds the stamps of its own samples, and the others come beside it.
  virtual std::vector<StreamInfo> streams() const { return {}; }

  virtual void start() = 0;
  // Waits for data until the deadline and hands over what came. An amplifier that falls silent or is
  // unplugged is reported and reopened from here, which can take longer than the deadline; once it has
  // been away for the profile's patience, this throws Error. False when a replayed file has ended.
  virtual bool read(SampleSink& sink, Instant deadline) = 0;
};

}  // namespace photic
