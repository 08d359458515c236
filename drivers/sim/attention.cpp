#include "drivers/sim/attention.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstring>

namespace photic {
namespace {

struct Extent {
  int left = INT_MAX;
  int right = -1;
  int top = INT_MAX;
  int bottom = -1;

  void include(int x, int y) { *this = {std::min(left, x), std::max(right, x), std::min(top, y), y}; }
  bool seen() const { return right >= 0; }
  double x() const { return (left + right + 1) / 2.0; }
  double y() const { return (top + bottom + 1) / 2.0; }
  double size() const { return std::max(right - left, bottom - top) + 1; }
};

Intention intentionFor(const Extent& cursor, const Extent& goal, int screenHeight) {
  if (!cursor.seen() || !goal.seen()) return {.engaged = cursor.seen()};
  const auto effort = [](double error, double far) { return std::clamp(error / far, -1.0, 1.0); };
  const double far = 0.15 * screenHeight;
  return {true,
          {effort(goal.x() - cursor.x(), far), effort(goal.y() - cursor.y(), far),
           effort(std::log(goal.size() / cursor.size()), 0.2)}};
}

}  // namespace

Attention attendTo(const Glance& glance, bool held) {
  // Half way down the left edge, where no sensor patch usually is.
  const std::uint8_t* background =
      &glance.rgba[4 * static_cast<std::size_t>(glance.height / 2 * glance.width)];
  Extent anything;
  Extent warm;
  Extent blue;
  const std::uint8_t* pixel = glance.rgba.data();
  for (int y = 0; y < glance.height; ++y) {
    for (int x = 0; x < glance.width; ++x, pixel += 4) {
      if (std::memcmp(pixel, background, 4) == 0) continue;
      anything.include(x, y);
      const int warmth = pixel[0] - pixel[2];
      if (warmth > 150 && pixel[1] < 200) warm.include(x, y);
      if (warmth < -150) blue.include(x, y);
    }
  }
  Attention attention{.intention = intentionFor(blue, warm, glance.height)};
  const Extent& cue = warm.seen() || held ? warm : anything;
  if (cue.seen() && cue.size() < (warm.seen() ? 0.4 : 0.1) * glance.height)
    attention.gaze = {cue.x() / glance.width, cue.y() / glance.height};
  return attention;
}

}  // namespace photic
