#pragma once

#include <cstdint>
#include <span>

namespace photic {

// What a row of an OpenBCI or BrainFlow file says about its place. NaN where it says nothing.
struct RowStamp {
  double counter = 0;  // the board's, of 8 bits
  double seconds = 0;  // the host's, when the packet arrived
};

// What the counter adds from one row to the next: 1, or 2 with a Daisy. 0 if it is no such counter.
int counterStep(std::span<const RowStamp> rows);

struct PacketLoss {
  std::int64_t samples = 0;
  bool estimated = false;  // from the host's clock
};

// The counter is exact but wraps, and starts again with the stream. The clock is coarse but settles both.
PacketLoss lossBetween(RowStamp before, RowStamp after, int step, double rateHz);

}  // namespace photic
