#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "appliance/timing/edge_finder.h"

// Where pulses, lights and sounds begin in a channel, as sample numbers with fractions.
namespace photic {

struct ChannelView {
  ChannelReader read;
  std::int64_t length = 0;
  double rateHz = 0;
};

template <typename Visit>
void forEachSample(const ChannelView& channel, Visit visit) {
  constexpr std::int64_t kSamplesAtOnce = 1 << 16;
  for (std::int64_t sample = 0; sample < channel.length;) {
    const auto count = static_cast<std::size_t>(std::min(kSamplesAtOnce, channel.length - sample));
    for (const double value : channel.read(sample, count)) visit(sample++, value);
  }
}

// Of digital lines: halfway between the last sample without any of the bits in `mask` and the first with one.
std::vector<double> findCodeOnsets(const ChannelView& channel, std::uint32_t mask);

// Of an analogue channel with a pulse in each block: its sharp rises, at any level or coupling.
std::vector<double> findRisingEdges(const ChannelView& channel, std::int64_t blockSamples);

// `commands` are the samples at which the stimuli were commanded. The channel must be at rest before the
// first. Either takes the pulses of a trigger box, too.
std::vector<double> findLightOnsets(const ChannelView& channel, std::span<const std::int64_t> commands);
std::vector<double> findSoundOnsets(const ChannelView& channel, std::span<const std::int64_t> commands);

}  // namespace photic
