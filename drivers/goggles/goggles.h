#pragma once

#include <array>
#include <cstdint>

namespace photic {

struct GoggleLight {
  // The steady drive of red, green and blue, each 0 to 1.
  std::array<float, 3> color{};
  // The modulating signal, 0 to 1, which multiplies the colour and is the loopback. The rig's brightness
  // ceiling is already in it.
  float modulation = 0;
  // Plain on/off LEDs: bit n is the rig's LED n.
  std::uint32_t leds = 0;

  bool operator==(const GoggleLight&) const = default;
};

// LED goggles and plain LEDs. They are dark and disabled when opened, and again when destroyed.
// One thread drives them; no method waits or allocates, and each throws Error if a write fails.
class Goggles {
 public:
  virtual ~Goggles() = default;
  // Raises the enable line.
  virtual void enable() = 0;
  // Writes only the outputs that changed, GPIO lines first.
  virtual void show(const GoggleLight& light) = 0;
  // Toggles the heartbeat line.
  virtual void beat() = 0;
  // Drops the enable line, then zeroes every output, going on past any that fails.
  virtual void goDark() noexcept = 0;
};

}  // namespace photic
