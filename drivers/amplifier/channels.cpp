#include "drivers/amplifier/channels.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

bool sameName(std::string_view a, std::string_view b) { return asciiLower(a) == asciiLower(b); }

std::optional<std::size_t> findName(const std::vector<Channel>& channels, std::string_view name) {
  const auto found =
      std::ranges::find_if(channels, [&](const Channel& channel) { return sameName(channel.name, name); });
  return found == channels.end() ? std::nullopt : std::optional<std::size_t>(found - channels.begin());
}

void makeAudioLoopback(std::vector<Channel>& channels, const std::string& wanted) {
  if (wanted.empty() || sameName(wanted, "none")) return;
  Channel& channel = channels[findChannel(channels, wanted, "audio_loopback")];
  if (channel.role == ChannelRole::Loopback || channel.role == ChannelRole::Marker) {
    throw InputError(
        fmt::format("amplifier.audio_loopback: channel {} carries the {}. Choose another{}.", wanted,
                    channel.role == ChannelRole::Marker ? "markers" : "light",
                    channel.role == ChannelRole::Marker ? "" : ", or set amplifier.loopback to none"));
  }
  channel.role = ChannelRole::Audio;
  channel.name = kAudioName;
}

std::optional<std::size_t> findLoopback(const std::vector<Channel>& channels, const std::string& wanted,
                                        std::size_t usual) {
  if (sameName(wanted, "none")) return std::nullopt;
  if (wanted.empty()) {
    if (const auto named = findName(channels, kLoopbackName)) return named;
    return usual == 0 ? std::nullopt : std::optional(usual - 1);
  }
  return findChannel(channels, wanted, "loopback");
}

void checkNames(const std::vector<Channel>& channels, std::size_t renamed) {
  for (std::size_t i = 0; i < renamed; ++i) {
    const Channel& channel = channels[i];
    const auto namesakes = std::ranges::count_if(
        channels, [&](const Channel& other) { return sameName(other.name, channel.name); });
    const bool reserved = (sameName(channel.name, kStatusName) && channel.role != ChannelRole::Marker) ||
                          (sameName(channel.name, kLoopbackName) && channel.role != ChannelRole::Loopback);
    if (namesakes > 1 || reserved) {
      throw InputError(fmt::format("amplifier.channel_names: \"{}\" is taken. Give channel {} another name.",
                                   channel.name, i + 1));
    }
  }
}

}  // namespace

std::size_t findChannel(const std::vector<Channel>& channels, const std::string& wanted,
                        std::string_view key) {
  const double number = parseNumber(wanted).value_or(0);
  if (number >= 1 && number <= static_cast<double>(channels.size()) && number == std::floor(number)) {
    return static_cast<std::size_t>(number) - 1;
  }
  if (const auto named = findName(channels, wanted)) return *named;
  throw InputError(fmt::format(
      "amplifier.{}: there is no channel \"{}\". Give a number from 1 to {}, a channel's name or \"none\".",
      key, wanted, channels.size()));
}

std::vector<Channel> numberedChannels(std::size_t count, const Channel& model) {
  std::vector<Channel> channels(count, model);
  for (std::size_t i = 0; i < count; ++i) channels[i].name = fmt::format("EEG{}", i + 1);
  return channels;
}

void applyChannelSettings(std::vector<Channel>& channels, const AmplifierSettings& settings,
                          std::size_t usualLoopback) {
  const std::vector<std::string>& names = settings.channelNames;
  if (names.size() > channels.size()) {
    throw InputError(fmt::format(
        "amplifier.channel_names has {} names, but the amplifier has {} channels. Remove names, or "
        "check amplifier.channels.",
        names.size(), channels.size()));
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].empty()) channels[i].name = names[i];
  }
  if (const auto loopback = findLoopback(channels, settings.loopback, usualLoopback)) {
    channels[*loopback].role = ChannelRole::Loopback;
    channels[*loopback].name = kLoopbackName;
  }
  makeAudioLoopback(channels, settings.audioLoopback);
  checkNames(channels, names.size());
}

void applyPolarity(std::vector<Channel>& channels, Polarity polarity) {
  for (Channel& channel : channels) {
    if (polarity == Polarity::AsSent || channel.role != ChannelRole::Eeg) continue;
    channel.scale = -channel.scale;
    channel.offset = 0 - channel.offset;
  }
}

std::uint32_t addStatusChannel(std::vector<Channel>& channels, std::uint32_t inputs,
                               const AmplifierSettings& settings) {
  const std::uint32_t wired = inputs & settings.markerMask;
  if (wired != 0) {
    channels.push_back({.name = std::string(kStatusName),
                        .role = ChannelRole::Marker,
                        .unit = "",
                        .minCount = 0,
                        .maxCount = 255,
                        .markerMask = wired});
  }
  return wired;
}

}  // namespace photic
