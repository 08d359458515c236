#pragma once

#include <atomic>
#include <optional>

#include "appliance/bci/slice_loop.h"
#include "core/clock.h"
#include "db/recorder.h"
#include "drivers/amplifier/amplifier.h"

namespace photic {

// Carries an amplifier's samples, gaps and warnings to the recorder, and its samples to the slice loop too.
class Acquisition final : private SampleSink {
 public:
  // With a `length`, it ends after exactly that many seconds' worth of samples.
  Acquisition(Amplifier& amplifier, Recorder& recorder, SliceLoop& slices, Clock& clock,
              std::optional<Duration> length);

  // Until `over`, the length or the end of a replayed file. Throws Error if the amplifier is lost for good.
  void run(const std::atomic<bool>& over);

  // After run(): if the amplifier was away at the end, stores the time since as a gap, so that the trials
  // that were shown meanwhile have a place in the recording.
  void closeGap();

  // For any thread.
  double seconds() const { return static_cast<double>(endSample_) / rateHz_; }
  bool ended() const { return ended_; }

 private:
  void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) override;
  void onGap(const Gap& gap) override;
  void onWarning(const std::string& message) override;
  void onStream(const StreamChunk& chunk) override;

  Amplifier& amplifier_;
  Recorder& recorder_;
  SliceLoop& slices_;
  Clock& clock_;
  std::vector<StreamInfo> streams_;
  double rateHz_;
  std::int64_t limit_;
  std::optional<Instant> lastArrival_;
  std::int64_t arrivedSamples_ = 0;
  std::atomic<std::int64_t> endSample_ = 0;
  std::atomic<bool> ended_ = false;
};

}  // namespace photic
