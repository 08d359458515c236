#include "db/formats/channel_roles.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.h"
#include "core/voltage.h"
#include "db/formats/field_text.h"

namespace photic {
namespace {

constexpr std::array<std::string_view, 2> kLoopbackNames{"loopback", "photodiode"};
constexpr std::array<std::string_view, 1> kAudioNames{"audio"};
constexpr std::array<std::string_view, 4> kMarkerNames{"status", "marker", "trigger", "sti 014"};

bool isOtherBiosignal(const Channel& channel) {
  const std::string name = asciiLower(channel.name);
  return std::ranges::any_of(std::initializer_list<const char*>{"eog", "heog", "veog", "ecg", "ekg", "emg"},
                             [&](const char* kind) { return name.starts_with(kind); });
}

std::optional<std::size_t> named(const std::vector<Channel>& channels, std::string_view name) {
  const auto found = std::ranges::find(channels, name, [](const Channel& c) { return asciiLower(c.name); });
  return found == channels.end() ? std::nullopt : std::optional<std::size_t>(found - channels.begin());
}

std::optional<std::size_t> chosen(const ReadRequest& request, const std::string& choice,
                                  std::string_view flag) {
  const std::vector<Channel>& channels = request.contents.layout.channels;
  if (const std::optional<std::size_t> index = named(channels, asciiLower(trim(choice)))) return index;
  if (asciiLower(choice) == "none") return std::nullopt;
  const double number = parseNumber(choice).value_or(0);
  if (number >= 1 && number <= static_cast<double>(channels.size()) && number == std::floor(number)) {
    return static_cast<std::size_t>(number) - 1;
  }
  std::vector<std::string> names;
  for (const Channel& channel : channels) names.push_back(channel.name);
  request.file.refuse(
      fmt::format("it has no channel \"{}\" for {}. Choose a number from 1, none, or one of: {}.",
                  excerpt(choice), flag, fmt::join(names, ", ")));
}

std::optional<std::size_t> usual(const SignalLayout& layout, ChannelRole role,
                                 std::span<const std::string_view> names) {
  std::optional<std::size_t> index = layout.find(role);
  for (const std::string_view name : names) index = index ? index : named(layout.channels, name);
  return index;
}

void assignSignalRole(Channel& channel, bool isLoopback, const ImportOptions& options) {
  std::optional<double> factor = microvoltsIn(toAscii(channel.unit));
  if (channel.unit.empty() && channel.role == ChannelRole::Eeg && !isLoopback)
    factor = options.microvoltsPerUnit;
  if (factor) {
    channel.scale *= *factor;
    channel.offset *= *factor;
    channel.unit = "uV";
  }
  // A light sensor or a trigger line that was passed over is still no EEG.
  const std::string name = asciiLower(channel.name);
  const bool eeg = factor && channel.role == ChannelRole::Eeg && !isOtherBiosignal(channel) &&
                   std::ranges::count(kLoopbackNames, name) + std::ranges::count(kMarkerNames, name) == 0;
  channel.role = isLoopback ? ChannelRole::Loopback : eeg ? ChannelRole::Eeg : ChannelRole::Auxiliary;
}

void checkChannels(const ReadRequest& request, std::size_t signals) {
  if (signals > kMaxChannels) {
    request.file.refuse(
        fmt::format("it has {} channels, above the limit of {}. Export fewer.", signals, kMaxChannels));
  }
  for (const Channel& channel : request.contents.layout.channels) {
    if (!(std::abs(channel.scale) > 1e-40 && std::abs(channel.scale) < 1e40 &&
          std::abs(channel.offset) < 1e40)) {
      request.file.refuse(
          fmt::format("the scale of {} is impossible. The header is damaged; export the recording "
                      "again.",
                      excerpt(channel.name)));
    }
  }
  if (!request.contents.layout.find(ChannelRole::Eeg)) {
    request.contents.warnings.emplace_back(
        "No channel counts as EEG, which needs a unit of voltage. For channels without a unit, --scale says "
        "how "
        "many microvolts one unit is.");
  }
}

}  // namespace

void assignRoles(const ReadRequest& request) {
  SignalLayout& layout = request.contents.layout;
  const ImportOptions& options = request.options;
  auto loopback = options.loopback ? chosen(request, *options.loopback, "--loopback")
                                   : usual(layout, ChannelRole::Loopback, kLoopbackNames);
  auto marker = options.marker ? chosen(request, *options.marker, "--marker")
                               : usual(layout, ChannelRole::Marker, kMarkerNames);
  if (loopback && loopback == marker) {
    if (options.loopback && options.marker)
      request.file.refuse("--loopback and --marker name the same channel.");
    (options.loopback ? marker : loopback).reset();
  }

  std::size_t signals = 0;
  for (std::size_t i = 0; i < layout.channels.size(); ++i) {
    Channel& channel = layout.channels[i];
    if (channel.name.empty()) channel.name = fmt::format("Ch{}", i + 1);
    if (i == marker) {
      channel.role = ChannelRole::Marker;
      channel.markerMask = 0xFFFF;
      continue;
    }
    // What a reader has already called auxiliary, such as a state, comes on top of the limit.
    signals += channel.role == ChannelRole::Eeg ? 1 : 0;
    assignSignalRole(channel, i == loopback, options);
  }
  if (const auto audio = usual(layout, ChannelRole::Audio, kAudioNames);
      audio && audio != loopback && audio != marker)
    layout.channels[*audio].role = ChannelRole::Audio;
  checkChannels(request, signals);
}

}  // namespace photic
