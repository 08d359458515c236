#pragma once

#include <optional>

#include "core/instant.h"

namespace photic {

// Finds the presses among the edges of a bouncing contact. A press is its first edge, so none is delayed.
class Contact {
 public:
  Contact(bool down, Duration bounce) : down_(down), bounce_(bounce) {}

  // True if this edge begins a press. An edge from rest is one whichever way it is reported: the kernel
  // reads the level after the interrupt, when the contact may have bounced back.
  bool pressedBy(bool downAfter, Instant time) {
    const bool fromRest = !down_ && (!lastEdge_ || time - *lastEdge_ >= bounce_);
    down_ = downAfter;
    lastEdge_ = time;
    return fromRest;
  }

 private:
  bool down_;
  Duration bounce_;
  std::optional<Instant> lastEdge_;
};

}  // namespace photic
