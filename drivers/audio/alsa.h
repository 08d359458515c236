#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/audio/audio.h"

namespace photic {

struct SoundCard {
  int number = 0;
  std::string id;  // stays the same when cards are numbered in another order
  std::string name;
  std::string driver;
  int device = 0;  // its first that can play
};

// The cards that can play, the likeliest for an experiment first: USB, then others, then HDMI.
std::vector<SoundCard> listSoundCards();
// The one that the rig's audio.device means, if it is plugged in.
std::optional<SoundCard> chooseSoundCard(const std::string& device);

// `device` is the rig's audio.device. The card may need a longer buffer than is asked for. Throws Error.
std::unique_ptr<AudioOutput> openAlsaOutput(const std::string& device, Duration buffer);

// For the two halves of the driver: an ALSA device by its full name, and what to call it.
struct AlsaDevice {
  std::string pcm;
  std::string description;
};
AlsaDevice findAlsaDevice(const std::string& device);

}  // namespace photic
