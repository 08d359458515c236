#pragma once

#include "appliance/script/shrinker.h"

namespace photic {

// What turns a picture as it is stored into the upright one: first transposing, then mirroring.
struct Orientation {
  bool transposed = false;
  bool mirrorX = false;
  bool mirrorY = false;

  // From Exif's number, 1 (upright) to 8.
  static Orientation ofExif(std::size_t number) {
    return {number > 4, number % 4 >= 2, number % 4 == 3 || number % 4 == 0};
  }

  // Of RGBA.
  Bitmap upright(Bitmap stored) const;
  // What must be done to the stored picture, for this to be done to the upright one.
  Reduction stored(Reduction upright) const;
};

}  // namespace photic
