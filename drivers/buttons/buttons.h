#pragma once

#include <optional>

#include "core/instant.h"

namespace photic {

struct ButtonPress {
  static constexpr int kStop = -1;
  int button = kStop;  // or the position among the rig's response buttons
  Instant time;        // the kernel's stamp of the edge
};

class Buttons {
 public:
  virtual ~Buttons() = default;
  // The next press, with contact bounce removed; nothing at the deadline. A stop button that is already
  // down when the lines are opened counts as pressed.
  virtual std::optional<ButtonPress> awaitPress(Instant deadline) = 0;
};

}  // namespace photic
