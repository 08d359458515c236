#pragma once

#include <array>
#include <span>

#include "appliance/script/bitmap.h"
#include "appliance/script/box.h"

namespace photic {

// A bitmap brought down to a size, and the part of that which is kept.
struct Reduction {
  int width = 0;
  int height = 0;
  Box kept{0, 0, width, height};
};

// Reduces a bitmap that comes row by row. Pixels are averaged in light, so a fine pattern keeps its
// brightness.
class Shrinker {
 public:
  // The reduction is no larger than the source.
  Shrinker(int width, int height, int channels, const Reduction& reduction, double gamma);

  void addRow(std::span<const std::uint8_t> row);
  Bitmap take() { return std::move(result_); }

 private:
  struct Share {
    int source = 0;
    int target = 0;  // among the kept columns
    float weight = 0;
  };
  template <int Channels>
  void accumulate(const std::uint8_t* row, float rowWeight);
  void finishRow(int y);

  int height_;
  Reduction reduction_;
  bool keepsSize_;
  float inverseGamma_;
  std::array<float, 256> lights_{};
  std::vector<Share> shares_;
  std::vector<float> sums_;
  int nextRow_ = 0;
  Bitmap result_;
};

}  // namespace photic
