#pragma once

#include <optional>
#include <string>

#include "core/instant.h"
#include "core/json_fields.h"

namespace photic {

enum class AudioDriver { Sim, Alsa, None };

inline constexpr Duration kUsualAudioBuffer = 10ms;

// The rig profile's "audio".
struct AudioSettings {
  AudioDriver driver = AudioDriver::Sim;
  std::string device;  // a card's name or number, or an ALSA device; empty for the likeliest card
  // Where these are absent, the least that the card can manage is taken.
  std::optional<Duration> buffer;
  std::optional<Duration> offset;  // from a sound's planned time to its start
};

AudioSettings readAudioSettings(JsonFields fields);

}  // namespace photic
