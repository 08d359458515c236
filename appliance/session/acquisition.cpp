#include "appliance/session/acquisition.h"

#include "core/watchdog.h"

namespace photic {

Acquisition::Acquisition(Amplifier& amplifier, Recorder& recorder, SliceLoop& slices, Clock& clock,
                         std::optional<Duration> length)
    : amplifier_(amplifier),
      recorder_(recorder),
      slices_(slices),
      clock_(clock),
      streams_(amplifier.streams()),
      rateHz_(amplifier.layout().rateHz),
      limit_(length ? std::max<std::int64_t>(1, std::llround(toSeconds(*length) * rateHz_)) : INT64_MAX) {}

void Acquisition::run(const std::atomic<bool>& over) {
  for (int number = 0; number < std::ssize(streams_); ++number)
    recorder_.add(StoredStream{number, streams_[static_cast<std::size_t>(number)], number == 0});
  amplifier_.start();
  while (!over && endSample_ < limit_ && amplifier_.read(*this, clock_.now() + 50ms)) {
    noteProgress();
  }
  ended_ = true;
}

void Acquisition::closeGap() {
  // Longer than any burst, so that samples that were only on their way do not count as lost.
  constexpr Duration kAway = 2s;
  const Duration silence = clock_.now() - lastArrival_.value_or(clock_.now());
  if (silence < kAway) return;
  const std::int64_t end = arrivedSamples_ + std::llround(toSeconds(silence) * rateHz_);
  onGap({endSample_, end - endSample_, "the amplifier was away", true});
}

void Acquisition::onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) {
  const auto channels = std::ssize(amplifier_.layout().channels);
  const std::int64_t kept = std::min(std::ssize(counts) / channels, limit_ - firstSample);
  if (kept <= 0) return;
  counts = counts.first(static_cast<std::size_t>(kept * channels));
  slices_.addSamples(firstSample, counts);
  recorder_.addSamples(firstSample, counts, arrival);
  endSample_ = arrivedSamples_ = firstSample + kept;
  lastArrival_ = arrival;
}

void Acquisition::onGap(const Gap& gap) {
  Gap kept = gap;
  kept.count = std::min(gap.count, limit_ - gap.firstSample);
  if (kept.count <= 0) return;
  recorder_.add(kept);
  endSample_ = kept.endSample();
}

void Acquisition::onStream(const StreamChunk& chunk) {
  recorder_.add(chunk);
  // Another program's markers are notes too, so that they stand among the annotations.
  const StreamInfo& info = streams_.at(static_cast<std::size_t>(chunk.stream));
  for (std::size_t i = 0; info.rateHz == 0 && info.holdsMarkers() && i < chunk.times.size(); ++i) {
    if (const std::string text = markerText(info, chunk, i); !text.empty())
      recorder_.add(EventRecord{.time = chunk.times[i], .text = info.name + ": " + text});
  }
}

void Acquisition::onWarning(const std::string& message) {
  recorder_.add(EventRecord{.kind = EventKind::Warning, .time = clock_.now(), .text = message});
}

}  // namespace photic
