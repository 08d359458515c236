#include "appliance/script/picture_sketch.h"

#include <algorithm>

namespace photic {
namespace {

constexpr int kSketchSide = 32;

}  // namespace

void PictureExtremes::add(std::span<const std::uint8_t> rgba) {
  for (const std::uint8_t* at = rgba.data(); at != rgba.data() + rgba.size(); at += 4, ++count_) {
    const auto offer = [&](Extreme& extreme, int strength) {
      if (strength > extreme.strength) extreme = {strength, count_, {at[0], at[1], at[2], at[3]}};
    };
    const int sum = at[0] + at[1] + at[2];
    offer(found_[0], sum);
    offer(found_[1], 3 * at[3] - sum);
    offer(found_[2], 2 * at[0] - sum);
  }
}

std::array<std::size_t, 3> extremesOf(const Bitmap& picture) {
  PictureExtremes extremes;
  extremes.add(picture.bytes);
  const auto& [brightest, darkest, reddest] = extremes.found();
  return {brightest.number, darkest.number, reddest.number};
}

Sketcher::Sketcher(int width, int height)
    : width_(width),
      height_(height),
      samples_(std::min(width, kSketchSide), std::min(height, kSketchSide), 4) {}

void Sketcher::keep(int x, int y, const std::uint8_t* rgba) {
  const std::size_t cell = samples_.offset((2 * x + 1) * samples_.width / (2 * width_),
                                           (2 * y + 1) * samples_.height / (2 * height_));
  std::copy_n(rgba, 4, &samples_.bytes[cell]);
}

void Sketcher::addRow(std::span<const std::uint8_t> rgba) {
  const int y = nextRow_++;
  extremes_.add(rgba);
  for (int row = 0; row < samples_.height; ++row) {
    if ((2 * row + 1) * height_ / (2 * samples_.height) != y) continue;
    for (int column = 0; column < samples_.width; ++column) {
      const int x = (2 * column + 1) * width_ / (2 * samples_.width);
      keep(x, y, &rgba[4UL * x]);
    }
  }
}

Bitmap Sketcher::take() {
  for (const PictureExtremes::Extreme& extreme : extremes_.found())
    keep(static_cast<int>(extreme.number) % width_, static_cast<int>(extreme.number) / width_,
         extreme.rgba.data());
  return std::move(samples_);
}

}  // namespace photic
