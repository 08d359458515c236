#include "drivers/lsl/stream_channels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/text.h"
#include "core/voltage.h"
#include "drivers/amplifier/channels.h"

namespace photic::lsl {
namespace {

// Finer than any amplifier's noise, and 32 bits of it span 134 V.
constexpr double kMicrovoltStep = 1.0 / 32;
// For what is no voltage: the first where its first values are small, such as a light from 0 to 1.
constexpr double kFineStep = 1.0 / 4096;
constexpr double kCoarseStep = 1.0 / 256;

bool isOneOf(const std::string& text, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, asciiLower(text)) > 0;
}

// NaN for a channel without any value.
std::vector<double> largestOf(std::span<const double> values, std::size_t channels) {
  std::vector<double> largest(channels, NAN);
  for (std::size_t i = 0; i < values.size(); ++i)
    largest[i % channels] = std::fmax(largest[i % channels], std::abs(values[i]));
  return largest;
}

}  // namespace

StreamChannels::StreamChannels(const StreamInfo& info, const AmplifierSettings& settings,
                               std::span<const double> firstValues)
    : layout_{info.rateHz}, last_(info.channels.size()) {
  if (settings.rateHz && *settings.rateHz != info.rateHz)
    throw InputError(
        fmt::format("amplifier.rate is {:g}, but the stream \"{}\" has {:g} samples/s. Remove it.",
                    *settings.rateHz, info.name, info.rateHz));
  if (settings.channels > std::ssize(info.channels))
    throw InputError(fmt::format("amplifier.channels is {}, but the stream \"{}\" has {}.",
                                 *settings.channels, info.name, info.channels.size()));
  const std::vector<double> largest = largestOf(firstValues, info.channels.size());
  assignRoles(info, settings, largest);
  chooseScales(info, settings, largest);
  applyPolarity(layout_.channels, settings.polarity.value_or(Polarity::AsSent));
}

void StreamChannels::assignRoles(const StreamInfo& info, const AmplifierSettings& settings,
                                 std::span<const double> largest) {
  std::vector<Channel>& channels = layout_.channels;
  channels = numberedChannels(info.channels.size(), {.minCount = -INT32_MAX, .maxCount = INT32_MAX});
  std::string markerChannel = settings.markerChannel;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const StreamChannel& own = info.channels[i];
    const auto sameLabel = [&](const Channel& other) {
      return asciiLower(other.name) == asciiLower(own.label);
    };
    if (!own.label.empty() && std::ranges::none_of(channels, sameLabel)) channels[i].name = own.label;
    const bool trigger = isOneOf(own.label, {"status", "trigger", "marker", "markers", "sti 014"});
    if (trigger && markerChannel.empty()) markerChannel = std::to_string(i + 1);
    const bool eeg = isOneOf(own.type, {"", "eeg", "exg"}) &&
                     (own.unit.empty() || microvoltsIn(own.unit) || settings.microvoltsPerCount) &&
                     !trigger && !isOneOf(own.label, {"right aux", "photodiode"}) &&
                     !std::isnan(largest[i]) &&
                     static_cast<int>(i) < settings.channels.value_or(kMaxChannels);
    if (!eeg) channels[i].role = ChannelRole::Auxiliary;
  }
  applyChannelSettings(channels, settings, 0);
  if (const std::optional<std::size_t> typed = info.onlyTriggerChannel();
      typed && markerChannel.empty() && channels[*typed].role == ChannelRole::Auxiliary)
    markerChannel = std::to_string(*typed + 1);
  if (!markerChannel.empty() && asciiLower(markerChannel) != "none") {
    Channel& marker = channels[findChannel(channels, markerChannel, "marker_channel")];
    if (marker.role == ChannelRole::Loopback || marker.role == ChannelRole::Audio)
      throw InputError("amplifier.marker_channel is a loopback too. Choose another channel.");
    marker.name = kStatusName;
    marker.role = ChannelRole::Marker;
    marker.markerMask = settings.markerMask;
  }
  const auto unlabelled = [](const StreamChannel& each) { return each.label.empty() && each.type.empty(); };
  if (!settings.channels && settings.channelNames.empty() && std::ranges::all_of(info.channels, unlabelled))
    warnings_.push_back(
        fmt::format("The stream does not label its {} channels, so all count as EEG. Give "
                    "amplifier.channel_names, and if only "
                    "the first ones are EEG, amplifier.channels.",
                    channels.size()));
}

void StreamChannels::chooseScales(const StreamInfo& info, const AmplifierSettings& settings,
                                  std::span<const double> largest) {
  std::optional<double> largestAssumed;
  for (std::size_t i = 0; i < layout_.channels.size(); ++i) {
    Channel& channel = layout_.channels[i];
    std::optional<double> microvolts = microvoltsIn(info.channels[i].unit);
    if (channel.role == ChannelRole::Eeg && settings.microvoltsPerCount)
      microvolts = settings.microvoltsPerCount;
    if (channel.role == ChannelRole::Eeg && !microvolts) {
      microvolts = 1;
      largestAssumed = std::max(largestAssumed.value_or(0), largest[i]);
    }
    if (channel.role == ChannelRole::Marker) microvolts.reset();
    const bool whole = info.holdsWholeNumbers() || channel.role == ChannelRole::Marker;
    const double plainStep =
        largest[i] < 1000 && channel.role != ChannelRole::Auxiliary ? kFineStep : kCoarseStep;
    steps_.push_back(whole ? 1 : microvolts ? kMicrovoltStep / *microvolts : plainStep);
    channel.scale = steps_.back() * microvolts.value_or(1);
    channel.unit = microvolts ? "uV" : channel.role == ChannelRole::Marker ? "" : info.channels[i].unit;
  }
  if (largestAssumed > 0.0 && largestAssumed < kLeastEegMicrovolts)
    throw InputError(
        fmt::format("The stream \"{}\" gives no unit, and its values are too small for microvolts. Set "
                    "amplifier.scale_uv to the "
                    "microvolts in one of its units: 1000000 for volts.",
                    info.name));
  if (largestAssumed)
    warnings_.emplace_back(
        "The stream gives no unit, so microvolts are assumed. amplifier.scale_uv says for sure.");
}

void StreamChannels::warnOnce(bool& told, std::size_t channel, std::string_view what) {
  if (!std::exchange(told, true))
    warnings_.push_back(fmt::format("{} {}", layout_.channels[channel].name, what));
}

bool StreamChannels::convert(std::span<const double> sample, std::vector<std::int32_t>& counts) {
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const ChannelRole role = layout_.channels[i].role;
    if (std::isnan(sample[i]) && role == ChannelRole::Marker) {
      last_[i] = 0;
    } else if (std::isnan(sample[i])) {
      if (role != ChannelRole::Auxiliary) return false;
      warnOnce(toldOfHolding_, i, "has no value at times. It is no EEG, and keeps its last value then.");
    } else {
      const double count = std::rint(sample[i] / steps_[i]);
      if (std::abs(count) > INT32_MAX)
        warnOnce(toldOfRange_, i, "has values too large to be stored, which are cut off.");
      last_[i] = static_cast<std::int32_t>(std::clamp<double>(count, -INT32_MAX, INT32_MAX));
    }
  }
  counts.insert(counts.end(), last_.begin(), last_.end());
  return true;
}

}  // namespace photic::lsl
