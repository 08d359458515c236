#pragma once

#include <algorithm>
#include <span>

#include "core/line_fit.h"
#include "db/formats/xdf_file.h"

namespace photic {

// The offset from a sender's clock to the recorder's: one robust line from each reset of that clock to the
// next.
class SenderClock {
 public:
  explicit SenderClock(std::span<const ClockOffset> offsets);
  // For a stream's stamps, in the order of its samples. 0 if no offset was measured.
  double offsetAt(double stamp);

 private:
  struct Stretch {
    double first = 0;
    double last = 0;
    LineFit line;

    double distanceTo(double stamp) const { return std::max({0.0, first - stamp, stamp - last}); }
  };

  std::vector<Stretch> stretches_;
  std::size_t current_ = 0;
  std::optional<double> lastStamp_;
};

}  // namespace photic
