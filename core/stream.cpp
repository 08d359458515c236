#include "core/stream.h"

#include <fmt/format.h>
#include <pugixml.hpp>

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

std::string textOfChild(const pugi::xml_node& node, const char* name) {
  const std::string_view text = trim(node.child_value(name));
  return text.empty() ? "" : decodeText(text).text;
}

bool namesMarkers(const std::string& type) {
  const std::string kind = asciiLower(type);
  return kind.starts_with("marker") || kind.starts_with("event") || kind.starts_with("trig");
}

// MNE-LSL gives only a power of ten, of the unit that goes with the channel's type.
std::string unitOf(const StreamChannel& channel) {
  constexpr std::array<std::string_view, 4> kPowers{"0", "-3", "-6", "-9"};
  constexpr std::array<std::string_view, 4> kUnits{"V", "mV", "uV", "nV"};
  constexpr std::array<std::string_view, 4> kVoltages{"eeg", "eog", "ecg", "emg"};
  const auto power = static_cast<std::size_t>(std::ranges::find(kPowers, channel.unit) - kPowers.begin());
  if (power == kPowers.size()) return channel.unit;
  return std::string(std::ranges::count(kVoltages, asciiLower(channel.type)) > 0 ? kUnits[power] : "");
}

}  // namespace

bool StreamChannel::isOfTriggerType() const {
  return namesMarkers(type) || asciiLower(type) == "stim" || asciiLower(type) == "trg";
}

bool StreamInfo::holdsMarkers() const { return holdsText() || (rateHz == 0 && namesMarkers(type)); }

bool StreamInfo::holdsTriggerLevels() const { return isSignal() && namesMarkers(type); }

std::optional<std::size_t> StreamInfo::onlyTriggerChannel() const {
  if (std::ranges::count_if(channels, &StreamChannel::isOfTriggerType) != 1) return std::nullopt;
  return std::ranges::find_if(channels, &StreamChannel::isOfTriggerType) - channels.begin();
}

std::string StreamInfo::nameOfChannel(std::size_t channel) const {
  return channels[channel].label.empty() ? fmt::format("Ch{}", channel + 1) : channels[channel].label;
}

StreamInfo readStreamInfo(std::string_view xml) {
  constexpr std::array<std::string_view, 8> kFormats{"",      "float32", "double64", "string",
                                                     "int32", "int16",   "int8",     "int64"};
  pugi::xml_document document;
  if (const pugi::xml_parse_result read =
          document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
      !read)
    throw InputError(fmt::format("a stream's description is no XML ({}).", read.description()));
  const pugi::xml_node root = document.child("info");
  StreamInfo info{.name = textOfChild(root, "name"),
                  .type = textOfChild(root, "type"),
                  .rateHz = parseNumber(textOfChild(root, "nominal_srate")).value_or(-1),
                  .host = textOfChild(root, "hostname")};
  const auto format = std::ranges::find(kFormats, textOfChild(root, "channel_format")) - kFormats.begin();
  info.format = static_cast<StreamInfo::Format>(format % std::ssize(kFormats));
  const double count = parseNumber(textOfChild(root, "channel_count")).value_or(0);
  if (info.format == StreamInfo::Undefined || info.rateHz < 0 || count < 1 || count > kMaxStreamChannels ||
      count != std::floor(count))
    throw InputError(
        fmt::format("the stream \"{:.60}\" has no possible format, rate or number of channels.", info.name));

  info.channels.resize(static_cast<std::size_t>(count));
  pugi::xml_node node = root.child("desc").child("channels").child("channel");
  for (StreamChannel& channel : info.channels) {
    channel = {textOfChild(node, "label"), textOfChild(node, "type"), textOfChild(node, "unit")};
    if (channel.label.empty()) channel.label = textOfChild(node, "name");
    channel.unit = unitOf(channel);
    node = node.next_sibling("channel");
  }
  return info;
}

std::string markerText(const StreamInfo& info, const StreamChunk& chunk, std::size_t sample) {
  // Where the first channel is called "label", as in Photic's own outlets, the others only say more about it.
  const std::size_t count = info.channels.front().label == "label" ? 1 : info.channels.size();
  std::vector<std::string> parts;
  for (std::size_t channel = 0; channel < count; ++channel) {
    const std::size_t place = sample * info.channels.size() + channel;
    if (info.holdsText() ? !chunk.texts[place].empty() : !std::isnan(chunk.values[place]))
      parts.push_back(info.holdsText() ? chunk.texts[place] : fmt::format("{}", chunk.values[place]));
  }
  return fmt::format("{}", fmt::join(parts, " "));
}

}  // namespace photic
