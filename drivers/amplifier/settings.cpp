#include "drivers/amplifier/settings.h"

#include <algorithm>
#include <charconv>

#include "core/hookup.h"
#include "core/text.h"
#include "drivers/amplifier/cyton.h"
#include "drivers/serial/serial_line.h"

namespace photic {
namespace {

constexpr std::size_t kLongestPattern = 16;

// "A5 5A", "a55a", "0xA5, 0x5A" or [165, 90].
Bytes readPattern(JsonFields& frame, std::string_view key) {
  const std::optional<JsonValue> value = frame.find(key);
  if (!value) return {};
  Bytes bytes;
  if (value->isList()) {
    for (const JsonValue& item : value->list())
      bytes.push_back(static_cast<std::uint8_t>(item.integer(0, 255)));
  } else {
    std::string digits = asciiLower(value->text());
    for (std::size_t at = digits.find("0x"); at != std::string::npos; at = digits.find("0x", at))
      digits.erase(at, 2);
    std::erase_if(digits, [](char c) { return c == ' ' || c == ','; });
    for (std::size_t at = 0; at < digits.size(); at += 2) {
      const char* end = digits.data() + std::min(at + 2, digits.size());
      const auto parsed = std::from_chars(&digits[at], end, bytes.emplace_back(), 16);
      if (parsed.ptr != &digits[at] + 2) value->refuse("expected bytes in hexadecimal, such as \"A5 5A\"");
    }
  }
  if (bytes.size() > kLongestPattern) value->refuse("the limit is 16 bytes");
  return bytes;
}

FrameLayout readFrame(JsonFields fields) {
  FrameLayout frame;
  frame.sync = readPattern(fields, "sync");
  frame.counterBytes = static_cast<std::size_t>(fields.integer("counter_bytes", 0, 0, 4));
  frame.sampleType = fields.choice("sample_type", frame.sampleType,
                                   {"int8", "uint8", "int16", "uint16", "int24", "int32", "float32"});
  frame.bigEndian = fields.choice("byte_order", 0, {"little", "big"}) == 1;
  frame.status = fields.flag("status", false);
  frame.paddingBytes = static_cast<std::size_t>(fields.integer("padding_bytes", 0, 0, 1024));
  frame.trailer = readPattern(fields, "trailer");
  fields.finish();
  return frame;
}

std::vector<int> readGains(const JsonValue& value) {
  std::vector<int> gains;
  for (const JsonValue& item : value.isList() ? value.list() : std::vector{value}) {
    gains.push_back(static_cast<int>(item.integer(1, 24)));
    if (std::ranges::count(kCytonGains, gains.back()) == 0)
      item.refuse("a Cyton's gain is 1, 2, 4, 6, 8, 12 or 24");
  }
  return gains;
}

// A list, or one text with commas.
std::vector<std::string> readNames(const JsonValue& value) {
  std::vector<std::string> names;
  if (value.isList()) {
    for (const JsonValue& item : value.list()) names.emplace_back(trim(item.text()));
    return names;
  }
  const std::string text = value.text();
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    names.emplace_back(trim(std::string_view(text).substr(start, end - start)));
    start = end + 1;
  }
  return names;
}

void readLink(JsonFields& fields, AmplifierSettings& settings) {
  settings.port = trim(fields.text("port"));
  settings.baud = readBaudRate(fields);
  settings.patience = fromSeconds(fields.number("patience_s", toSeconds(settings.patience), 0, 3600));
}

void readStreams(JsonFields& fields, AmplifierSettings& settings) {
  settings.stream = trim(fields.text("stream"));
  if (const auto names = fields.find("further_streams")) settings.furtherStreams = readNames(*names);
  std::erase(settings.furtherStreams, "");
  settings.markerChannel = trim(fields.text("marker_channel"));
  if (const auto delay = fields.find("delay_ms")) settings.delay = fromMilliseconds(delay->number(0, 1000));
}

void readChannels(JsonFields& fields, AmplifierSettings& settings) {
  if (const auto rate = fields.find("rate")) settings.rateHz = rate->number(1, kMaxSampleRateHz);
  if (const auto count = fields.find("channels"))
    settings.channels = static_cast<int>(count->integer(1, kMaxChannels));
  if (const auto names = fields.find("channel_names")) settings.channelNames = readNames(*names);
  settings.loopback = trim(fields.text("loopback"));
  settings.audioLoopback = trim(fields.text("audio_loopback"));
  settings.markerMask = static_cast<std::uint32_t>(fields.integer("marker_mask", 255, 0, 255));
  if (const auto inverted = fields.find("marker_inverted")) settings.markerInverted = inverted->flag();
  if (const auto polarity = fields.find("polarity"))
    settings.polarity = static_cast<Polarity>(polarity->choice({"as_sent", "negated"}));
  if (const auto daisy = fields.find("daisy")) settings.daisy = daisy->flag();
  if (const auto gain = fields.find("gain")) settings.gains = readGains(*gain);
  if (const auto scale = fields.find("scale_uv")) settings.microvoltsPerCount = scale->number(1e-6, 1e6);
  if (const auto zero = fields.find("zero_count")) settings.zeroCount = zero->number(-0x1p31, 0x1p31);
}

}  // namespace

AmplifierSettings readAmplifierSettings(JsonFields fields) {
  AmplifierSettings settings;
  settings.driver =
      fields.choice("driver", settings.driver,
                    {"sim", "cyton", "openeeg", "freeeeg32", "gmobilab", "stream", "replay", "none", "lsl"});
  readLink(fields, settings);
  readChannels(fields, settings);
  readStreams(fields, settings);
  readHookup(fields);  // only exports use it, from the stored profile
  settings.frame = readFrame(fields.fields("frame"));
  fields.finish();

  // A key that seems to set the scale and does not would leave wrong microvolts in a paper. The simulated
  // amplifier lets them pass, so that any profile can be rehearsed.
  const bool cyton = settings.driver == AmplifierDriver::Cyton;
  const bool rehearsal = settings.driver == AmplifierDriver::Sim || settings.driver == AmplifierDriver::None;
  if (!rehearsal && !cyton && !settings.gains.empty()) fields.refuse("only a Cyton has a gain; remove it");
  if ((cyton || settings.driver == AmplifierDriver::Replay) &&
      (settings.microvoltsPerCount || settings.zeroCount)) {
    fields.refuse("this driver knows its own scale; remove scale_uv and zero_count");
  }
  const bool lsl = settings.driver == AmplifierDriver::Lsl;
  if (!rehearsal && !lsl &&
      (settings.delay || !settings.furtherStreams.empty() || !settings.markerChannel.empty()))
    fields.refuse("only the driver lsl has delay_ms, further_streams and marker_channel; remove them");
  if (lsl && (settings.zeroCount || settings.markerInverted.value_or(false)))
    fields.refuse("the driver lsl takes values as they are sent; remove zero_count and marker_inverted");
  expectedLayout(settings);  // refuses what the device cannot do
  return settings;
}

}  // namespace photic
