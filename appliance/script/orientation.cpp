#include "appliance/script/orientation.h"

namespace photic {

Bitmap Orientation::upright(Bitmap stored) const {
  if (!transposed && !mirrorX && !mirrorY) return stored;
  Bitmap turned(transposed ? stored.height : stored.width, transposed ? stored.width : stored.height, 4);
  for (int row = 0; row < stored.height; ++row) {
    for (int column = 0; column < stored.width; ++column) {
      const int x = transposed ? row : column;
      const int y = transposed ? column : row;
      const std::size_t to =
          turned.offset(mirrorX ? turned.width - 1 - x : x, mirrorY ? turned.height - 1 - y : y);
      std::copy_n(&stored.bytes[stored.offset(column, row)], 4, &turned.bytes[to]);
    }
  }
  return turned;
}

Reduction Orientation::stored(Reduction upright) const {
  auto& [width, height, kept] = upright;
  if (mirrorX) kept.left = width - kept.right();
  if (mirrorY) kept.top = height - kept.bottom();
  return transposed ? Reduction{height, width, {kept.top, kept.left, kept.height, kept.width}} : upright;
}

}  // namespace photic
