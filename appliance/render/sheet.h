#pragma once

#include <array>

#include "appliance/script/figure.h"

namespace photic {

// Four numbers for a shader.
using Vec4 = std::array<float, 4>;

inline Vec4 vec4(double x, double y, double z, double w) {
  return {static_cast<float>(x), static_cast<float>(y), static_cast<float>(z), static_cast<float>(w)};
}

// Where a bitmap lies in a texture.
struct Sheet {
  unsigned texture = 0;
  BitmapSize size;  // of the texture
  Box area;

  // In shares of the texture: the area's offset and size, then the first and the last place that may be read.
  std::array<Vec4, 2> places() const {
    const double width = size.width;
    const double height = size.height;
    // Beyond its area lies what other bitmaps have left there.
    const double margin = area.width == size.width && area.height == size.height ? 0 : 0.5;
    return {vec4(area.left / width, area.top / height, area.width / width, area.height / height),
            vec4((area.left + margin) / width, (area.top + margin) / height, (area.right() - margin) / width,
                 (area.bottom() - margin) / height)};
  }
};

// Finds room for bitmaps in a square texture, row after row.
class SheetPacker {
 public:
  static constexpr int kSide = 1024;

  // Nothing if there is no more room.
  std::optional<Box> place(int width, int height) {
    const Box row = row_.width + width <= kSide ? row_ : Box{0, row_.bottom(), 0, 0};
    const Box area{row.width, row.top, width, height};
    if (area.right() > kSide || area.bottom() > kSide) return std::nullopt;
    row_ = {0, row.top, area.right(), std::max(row.height, area.height)};
    return area;
  }

 private:
  Box row_;  // what is taken of the lowest row
};

}  // namespace photic
