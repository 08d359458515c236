#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace photic {

struct LightEdge {
  double sample = 0;  // where the value is halfway
  double height = 0;  // negative if it falls
};

// Gives `count` samples from `first` on, with NaN for missing ones and beyond both ends.
using ChannelReader = std::function<std::vector<double>(std::int64_t first, std::size_t count)>;

// The steps in a light sensor's channel, for a recording that has no plan to compare with. It looks at
// changes, not levels, so AC coupling does no harm; it takes out mains hum, averages over backlight PWM, and
// finds the size that separates steps from noise in the channel itself.
std::vector<LightEdge> findLightEdges(const ChannelReader& read, std::int64_t length, double rateHz);

}  // namespace photic
