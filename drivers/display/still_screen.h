#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "drivers/display/settings.h"

namespace photic {

// A monitor that shows one grey picture, without the GPU. It starts black. Use it from one thread only.
class StillScreen {
 public:
  // Throws Error if there is no monitor, or another program holds the card.
  explicit StillScreen(const DisplaySettings& settings);
  ~StillScreen();

  int width() const;
  int height() const;
  // A byte a pixel, top row first.
  void show(std::span<const std::uint8_t> grey);
  void clear();
  // Lets the next who opens the card have it. Until they set a picture, black stays up; and while this
  // lives, the kernel's console does not come back.
  void release();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// Changes when a monitor is plugged, unplugged or swapped. It is what the kernel last saw, so it never
// stalls.
std::string pluggedMonitors();

}  // namespace photic
