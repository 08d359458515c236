#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

// What the simulated participant makes of the screen, from its pixels alone.
namespace photic {

// The whole screen at a low resolution, top row first, four bytes a pixel.
struct Glance {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> rgba = std::vector<std::uint8_t>(4 * static_cast<std::size_t>(width * height));
};

struct Intention {
  bool engaged = false;               // there is a cursor to move
  std::array<double, 3> direction{};  // to the right, down and nearer, each -1 to 1
};

struct Attention {
  // As shares of the width and height. Absent if nothing draws the eyes, which then stay where they are.
  std::optional<std::array<double, 2>> gaze;
  Intention intention;
};

// The eyes go to whatever is amber or red, or, unless they are `held` by a changing light, to a small thing
// that is alone on the screen. A blue thing is a cursor, which the participant wills towards the amber
// thing's place and size.
Attention attendTo(const Glance& glance, bool held);

}  // namespace photic
