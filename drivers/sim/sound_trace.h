#pragma once

#include <array>
#include <deque>

#include "core/spsc_queue.h"
#include "drivers/audio/audio.h"

namespace photic {

// The sound in the room over time. One thread says what is played, and another measures it.
class SoundTrace {
 public:
  static constexpr int kRateHz = 48'000;
  static constexpr std::size_t kPieceFrames = 48;

  // Up to kPieceFrames, of which the first is heard at `start`. Never waits or allocates.
  void play(Instant start, std::span<const StereoFrame> frames);

  struct Mean {
    double waveform = 0;   // of both ears together
    double envelope = 0;   // the same, rectified
    double crossings = 0;  // how often it rose through zero
  };
  // In time order.
  Mean mean(Instant center, Duration period);

 private:
  struct Piece {
    Instant start;
    std::array<float, kPieceFrames> levels{};
  };

  SpscQueue<Piece> queue_{12'000};
  std::deque<Piece> underWay_;
  bool positive_ = false;
};

}  // namespace photic
