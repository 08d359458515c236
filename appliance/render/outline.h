#pragma once

#include "appliance/render/sheet.h"
#include "core/angles.h"

namespace photic {

// What is drawn of a box.
struct Outline {
  FigureBody::Shape shape = FigureBody::Shape::Box;
  const std::array<Point, 3>* corners = nullptr;  // of a triangle, as shares of the box
};

inline constexpr int kBoxCorners = 4;
// Within a fifth of a pixel of a circle as high as a 1080-line screen.
inline constexpr int kCircleCorners = 128;

// The corners of a box and then of the ellipse within it, as shares of its sides. Each makes a fan.
inline std::array<Vec4, kBoxCorners + kCircleCorners> boxAndCircle() {
  std::array<Vec4, kBoxCorners + kCircleCorners> corners{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};
  for (std::size_t i = 0; i < kCircleCorners; ++i) {
    const double angle = kTurn * static_cast<double>(i) / kCircleCorners;
    corners[kBoxCorners + i] = vec4((1 + std::cos(angle)) / 2, (1 + std::sin(angle)) / 2, 0, 0);
  }
  return corners;
}

}  // namespace photic
