#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace photic {

// `Loopback` carries the light and `Audio` the sound.
enum class ChannelRole { Eeg, Loopback, Marker, Auxiliary, Audio };

struct Channel {
  std::string name;
  ChannelRole role = ChannelRole::Eeg;
  std::string unit = "uV";  // empty for plain counts
  // value = count * scale + offset
  double scale = 1;
  double offset = 0;
  std::int32_t minCount = -(1 << 23);
  std::int32_t maxCount = (1 << 23) - 1;
  // How much later than its sample number says this channel was measured.
  double skewSeconds = 0;
  // Marker channels: which bits of a marker code can arrive.
  std::uint32_t markerMask = 0xFF;

  bool operator==(const Channel&) const = default;
};

// What an amplifier or a file delivers. The rate is the nominal one.
struct SignalLayout {
  double rateHz = 0;
  std::vector<Channel> channels;

  std::optional<std::size_t> find(ChannelRole role) const {
    for (std::size_t i = 0; i < channels.size(); ++i) {
      if (channels[i].role == role) return i;
    }
    return std::nullopt;
  }

  bool operator==(const SignalLayout&) const = default;
};

// Samples that were taken but not received. Sample numbers count through gaps.
struct Gap {
  std::int64_t firstSample = 0;
  std::int64_t count = 0;
  std::string cause;
  // The length comes from the host's clock, not from the amplifier's counter, so the samples after the
  // gap need a clock alignment of their own.
  bool estimated = false;

  std::int64_t endSample() const { return firstSample + count; }
};

inline constexpr int kMaxChannels = 256;
inline constexpr double kMaxSampleRateHz = 40'000;

}  // namespace photic
