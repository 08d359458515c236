#pragma once

#include <array>
#include <optional>

#include "drivers/audio/audio.h"

namespace photic {

// Which frame a sound card plays at each moment of the host's clock. A card's count moves in steps of up to
// 10 ms and is only ever behind, so the promptest reading of each batch is kept, and a line through the last
// ten seconds of those follows the card's crystal. It does not allocate.
class CardClock {
 public:
  // For this long after a start, a card's readings say little.
  static constexpr Duration kSettling = 120ms;

  explicit CardClock(double nominalRateHz) : nominalHz_(nominalRateHz) {}

  // The card counts from 0 again.
  void restart(Instant now);
  // If the card's count turns out to have jumped, returns the last time at which it was known to be in step.
  // Readings must not keep step with the card's own rhythm, or none of them is prompt.
  std::optional<Instant> add(const AudioPosition& reading);

  double frameAt(Instant time) const;
  Instant timeOf(double frame) const;

 private:
  // Both in seconds: the time since the start, and how far the card was then ahead of its nominal rate.
  struct Point {
    double time = 0;
    double ahead = 0;
  };
  double above(Point point) const { return point.ahead - level_ - drift_ * point.time; }
  void fit();

  double nominalHz_;
  Instant origin_;
  double level_ = 0;
  double drift_ = 0;

  Point promptest_;
  int inBatch_ = 0;
  std::array<Point, 48> kept_{};
  std::size_t batches_ = 0;
};

}  // namespace photic
