#include "appliance/timing/sound_onset.h"

#include <algorithm>
#include <cmath>

namespace photic {
namespace {

constexpr double kThresholdShare = 0.25;
// So that the threshold is four SDs from the noise.
constexpr double kLeastHeightSds = 16;

}  // namespace

std::optional<QuietLevel> quietLevel(std::span<const double> samples) {
  double count = 0;
  QuietLevel level;
  double squares = 0;
  for (const double value : samples) {
    if (std::isnan(value)) continue;
    const double step = value - level.mean;
    level.mean += step / ++count;
    squares += step * (value - level.mean);
  }
  if (count < 4) return std::nullopt;
  level.sd = std::sqrt(squares / (count - 1));
  return level;
}

std::optional<SoundOnset> findSoundOnset(std::span<const double> samples, std::size_t quiet,
                                         double noiseFloor) {
  const std::optional<QuietLevel> level = quietLevel(samples.first(std::min(quiet, samples.size())));
  if (!level) return std::nullopt;
  const auto sizeAt = [&](std::size_t i) {
    return i < samples.size() && !std::isnan(samples[i]) ? std::abs(samples[i] - level->mean) : 0;
  };
  double height = 0;
  for (std::size_t i = quiet; i < samples.size(); ++i) height = std::max(height, sizeAt(i));
  if (!(height > kLeastHeightSds * std::max(level->sd, noiseFloor))) return std::nullopt;

  std::size_t first = quiet;
  while (sizeAt(first) < kThresholdShare * height) ++first;
  // A sample is a mean over its period, so its size says for how much of that the sound was there.
  const double filled = (sizeAt(first - 1) + sizeAt(first)) / std::max(sizeAt(first), sizeAt(first + 1));
  return SoundOnset{static_cast<double>(first) + 0.5 - filled, height};
}

}  // namespace photic
