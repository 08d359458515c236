#include "appliance/doctor/sound_checks.h"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/audio/alsa.h"

namespace photic {
namespace {

bool usesHeadphoneSocket(const AudioSettings& settings) {
  const std::optional<SoundCard> card = chooseSoundCard(settings.device);
  return card ? card->id == "Headphones" : settings.device.find("Headphones") != std::string::npos;
}

}  // namespace

std::string probeSoundCard(const AudioSettings& settings) {
  const AudioInfo info = openAlsaOutput(settings.device, settings.buffer.value_or(kUsualAudioBuffer))->info();
  return fmt::format("{} will play {} samples a second, from a buffer of {:.3g} ms.", info.description,
                     info.rateHz, toMilliseconds(info.buffer()));
}

std::vector<Check> checkSoundWiring(const Rig& rig) {
  std::vector<Check> checks;
  const SignalLayout layout = expectedLayout(rig.amplifier);
  const bool real = rig.audio.driver == AudioDriver::Alsa;
  if (const std::optional<std::size_t> channel = layout.find(ChannelRole::Audio)) {
    checks.push_back(
        {"audio_loopback", Check::Ok,
         fmt::format("Channel {} is the audio loopback, and is no EEG.", *channel + 1),
         fmt::format("Tones above about {:g} Hz need an envelope detector or a trigger box before it.",
                     layout.rateHz / 4)});
  } else if (real && !layout.channels.empty()) {
    checks.push_back({"audio_loopback", Check::Warning,
                      "There is no audio loopback, so trials with sound stay unverified.",
                      "Wire the sound's envelope to a channel, and set amplifier.audio_loopback."});
  }
  if (real && rig.goggles.driver == GogglesDriver::Pwm && usesHeadphoneSocket(rig.audio)) {
    checks.push_back({"audio", Check::Warning, "The headphone socket and the goggles share the Pi's PWM.",
                      "Use a USB sound card, or a DAC for the goggles."});
  }
  return checks;
}

}  // namespace photic
