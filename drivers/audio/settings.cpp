#include "drivers/audio/settings.h"

#include <algorithm>
#include <array>

#include "core/text.h"

namespace photic {
namespace {

// ALSA's names are a language, in which "file:" writes any file and runs any command. A profile can come
// from the browser, so only names that lead to a card get through.
bool namesACard(std::string_view device) {
  constexpr std::array<std::string_view, 8> kKinds{"hw",    "plughw", "hdmi",    "iec958",
                                                   "front", "dmix",   "default", "sysdefault"};
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-=,:").find(static_cast<char>(c)) != std::string::npos;
  };
  const std::size_t colon = device.find(':');
  return std::ranges::all_of(device, plain) &&
         (colon == std::string::npos || std::ranges::count(kKinds, device.substr(0, colon)) > 0);
}

}  // namespace

AudioSettings readAudioSettings(JsonFields fields) {
  AudioSettings audio;
  audio.driver = fields.choice("driver", audio.driver, {"sim", "alsa", "none"});
  if (const auto device = fields.find("device")) {
    audio.device = trim(device->text());
    if (!namesACard(audio.device)) {
      device->refuse(
          "expected a card's name as `photic doctor` lists it, or an ALSA device such as "
          "hw:CARD=Device,DEV=0");
    }
  }
  if (const auto buffer = fields.find("buffer_ms")) audio.buffer = fromMilliseconds(buffer->number(2, 200));
  if (const auto offset = fields.find("offset_ms"))
    audio.offset = fromMilliseconds(offset->number(-250, 250));
  fields.finish();
  return audio;
}

}  // namespace photic
