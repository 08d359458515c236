#include "appliance/timing/marker_edges.h"

#include <cmath>

namespace photic {

void MarkerEdgeFinder::feed(std::span<const double> values) {
  for (const double value : values) {
    step(std::isnan(value)
             ? std::nullopt
             : std::optional(static_cast<int>(static_cast<std::uint32_t>(std::llround(value)) & mask_)));
    ++next_;
  }
}

void MarkerEdgeFinder::step(std::optional<int> value) {
  const int code = value.value_or(0);
  if (unsettled_ && (code == 0 || code == unsettled_->code)) {
    // One sample is all there is of a pulse from 0 to 0, as other systems write them.
    if (code != 0 || settled_ == 0) edges_.push_back(*unsettled_);
    settled_ = code;
    unsettled_.reset();
  } else if (unsettled_) {
    unsettled_->code = code;
  } else if (code == 0) {
    settled_ = 0;
  } else if (code != settled_) {
    unsettled_ = {next_, code, !previous_};
  }
  previous_ = value;
}

}  // namespace photic
