#include "drivers/sim/sound_trace.h"

#include <algorithm>
#include <tuple>

namespace photic {

void SoundTrace::play(Instant start, std::span<const StereoFrame> frames) {
  Piece piece{start};
  for (std::size_t i = 0; i < frames.size(); ++i) piece.levels[i] = (frames[i].left + frames[i].right) / 2;
  // The queue fills only when no simulated amplifier is listening.
  std::ignore = queue_.push(piece);
}

SoundTrace::Mean SoundTrace::mean(Instant center, Duration period) {
  const Instant from = center - period / 2;
  const double length = toSeconds(period) * kRateHz;
  const auto framesInto = [&](const Piece& piece) { return toSeconds(from - piece.start) * kRateHz; };
  while (queue_.front() != nullptr && queue_.front()->start < from + period)
    underWay_.push_back(*queue_.pop());
  std::erase_if(underWay_, [&](const Piece& piece) { return framesInto(piece) >= kPieceFrames; });

  Mean mean;
  for (const Piece& piece : underWay_) {
    const double first = framesInto(piece);
    const double end = std::min<double>(first + length, kPieceFrames);
    for (double frame = std::max(0.0, std::floor(first)); frame < end; ++frame) {
      const double share = (std::min(frame + 1, end) - std::max(frame, first)) / length;
      const double level = piece.levels[static_cast<std::size_t>(frame)];
      mean.waveform += share * level;
      mean.envelope += share * std::abs(level);
      if (level > 0 && !positive_) ++mean.crossings;
      positive_ = level > 0;
    }
  }
  return mean;
}

}  // namespace photic
