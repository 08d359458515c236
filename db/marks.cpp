#include "db/marks.h"

#include <algorithm>
#include <cmath>

namespace photic {
namespace {

// Times are stored in nanoseconds, so a mark on a sample comes back a hair beside it.
double snapped(double sample) {
  return std::abs(sample - std::rint(sample)) < 1e-3 ? std::rint(sample) : sample;
}

std::vector<Marks::Stretch> markedIn(SessionReader& reader) {
  const ClockMap clock = reader.analysis().value_or(AnalysisRecord{}).clock;
  std::vector<Marks::Stretch> found;
  if (clock.empty()) return found;
  for (const EventRecord& event : reader.events(0, EventKind::Note)) {
    if (!event.text.starts_with(kBadPrefix)) continue;
    const double first = clock.sampleAt(event.time);
    const double end = first + toSeconds(event.duration) * clock.rateAt(event.time);
    if (std::isfinite(end)) found.push_back({snapped(first), snapped(end)});
  }
  return found;
}

}  // namespace

Marks::Marks(std::vector<Stretch> stretches) {
  std::ranges::sort(stretches, {}, &Stretch::first);
  for (const Stretch& stretch : stretches) {
    if (stretches_.empty() || stretch.first > stretches_.back().end) stretches_.push_back(stretch);
    stretches_.back().end = std::max(stretches_.back().end, stretch.end);
  }
}

Marks::Marks(SessionReader& reader) : Marks(markedIn(reader)) {}

std::vector<Marks::Stretch>::const_iterator Marks::firstEndingAfter(double sample) const {
  return std::ranges::upper_bound(stretches_, sample, {}, &Stretch::end);
}

bool Marks::touch(double first, double end) const {
  const auto stretch = firstEndingAfter(snapped(first));
  return stretch != stretches_.end() && stretch->first < snapped(end);
}

void Marks::blank(std::int64_t first, std::span<std::int32_t> counts, std::size_t channels) const {
  const std::size_t samples = counts.size() / channels;
  for (std::size_t i = 0; i < samples && !stretches_.empty(); ++i) {
    const double sample = static_cast<double>(first) + static_cast<double>(i);
    // A mark without a length takes the sample that it stands on.
    const auto stretch = firstEndingAfter(sample - 1);
    const bool instant = stretch != stretches_.end() && stretch->first == sample;
    if (instant || touch(sample, sample + 1))
      std::ranges::fill(counts.subspan(i * channels, channels), SessionReader::kMissingCount);
  }
}

}  // namespace photic
