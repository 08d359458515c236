#pragma once

#include <array>
#include <climits>
#include <span>

#include "appliance/script/bitmap.h"

namespace photic {

// The little that is kept of a picture, so that thousands can be checked with one decoding each.
struct PictureSketch {
  int width = 0;  // of the picture
  int height = 0;
  // A grid of its own pixels, with the brightest, the darkest and the reddest among them. Averages would hide
  // its contrast.
  Bitmap samples;
};

// The brightest, the darkest and the reddest of the pixels that it has been given.
class PictureExtremes {
 public:
  struct Extreme {
    int strength = INT_MIN;
    std::size_t number = 0;
    std::array<std::uint8_t, 4> rgba{};
  };

  void add(std::span<const std::uint8_t> rgba);
  const std::array<Extreme, 3>& found() const { return found_; }

 private:
  std::array<Extreme, 3> found_;
  std::size_t count_ = 0;
};

// Takes the samples of a picture that comes row by row.
class Sketcher {
 public:
  Sketcher(int width, int height);

  void addRow(std::span<const std::uint8_t> rgba);
  Bitmap take();

 private:
  void keep(int x, int y, const std::uint8_t* rgba);

  int width_;
  int height_;
  int nextRow_ = 0;
  Bitmap samples_;
  PictureExtremes extremes_;
};

// The numbers of the brightest, the darkest and the reddest pixel.
std::array<std::size_t, 3> extremesOf(const Bitmap& picture);

}  // namespace photic
