#include "appliance/script/bitmap.h"

#include "appliance/script/shrinker.h"

namespace photic {

Bitmap shrink(Bitmap source, int maxWidth, int maxHeight, double gamma) {
  if (source.width <= maxWidth && source.height <= maxHeight) return source;
  Shrinker shrinker(source.width, source.height, source.channels,
                    {std::min(source.width, maxWidth), std::min(source.height, maxHeight)}, gamma);
  for (int y = 0; y < source.height; ++y)
    shrinker.addRow(std::span(source.bytes).subspan(source.offset(0, y), source.offset(0, 1)));
  return shrinker.take();
}

}  // namespace photic
