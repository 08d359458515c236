#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/json_fields.h"
#include "drivers/sim/planted.h"
#include "drivers/sim/sim_amplifier.h"
#include "drivers/sim/sim_cutoff.h"
#include "drivers/sim/sound_settings.h"

namespace photic {

// How the simulated participant answers.
struct SimAnswerSettings {
  struct Press {
    double seconds = 0;  // of the recording
    std::string key;
  };
  std::optional<std::vector<Press>> presses;  // in the order of time; given these, it presses nothing else
  std::optional<double> accuracy;
  std::optional<double> reactionMs;

  bool given() const { return presses || accuracy || reactionMs; }
};

// The rig profile's "sim": the physics of the simulated rig, which the analysis has to find for itself.
struct SimSettings {
  SimLinkSettings link;
  SimSoundSettings sound;
  SimAnswerSettings answers;
  bool sendsLsl = false;  // the stream that the driver lsl reads is the simulated amplifier's

  // The panel: from a row's scanout to half of its light, and from 10 to 90 %.
  double displayLagMs = 12;
  double riseMs = 3;
  double displayJitterMs = 0;  // the SD of the lag, which is drawn anew for each change at the sensor
  double gamma = 2.2;
  double backlightHz = 0;  // 0 is a steady backlight
  double backlightDuty = 0.8;

  // The light sensor and its channel.
  bool sensorInverted = false;
  double highPassHz = 0;
  double mainsHz = 50;
  double sensorHum = 0.002;  // amplitudes, as shares of full light
  double sensorNoise = 0.001;
  double crosstalk = 0;

  // Where the participant looks, as shares of the screen's width and height.
  std::array<double, 2> gaze{0.5, 0.5};
  std::vector<std::array<double, 3>> gazePath;  // the same from given seconds on
  bool followsCues = true;                      // unless told where to look

  // The participant's EEG.
  double p100Ms = 102;
  double finestCheckPixels = 2;
  std::optional<double> noiseMicrovolts;
  std::vector<PlantedResponse> planted;
  bool seesPatterns = false;  // and follows a sound's rhythm; set by the session
  bool feelsSurprise = true;  // at a rare flash or pitch, with a P300; the same

  // Faults.
  std::vector<std::int64_t> dropFrames;  // flips this many refreshes into the recording land one late
  std::int64_t dropFrameCount = 0;       // or this many, one every 1.3 s
  double dropFrameChance = 0;            // or each by chance
  double flipPeriodMs = 0;               // a driver that does not wait for the vblank
  std::optional<double> displayFreezesAtSeconds;
  std::vector<SimSpan> sensorCovered;
  std::vector<SimSpan> lightLate;  // the panel takes lightLateMs longer
  double lightLateMs = 17;
  std::vector<SimSpan> panelSlow;  // the panel plays its frames at nine tenths of their speed
  std::vector<SimSpan> markerCut;
  std::vector<SimSpan> ledStalls;  // a write to the goggles hangs
  CutoffInput cutoffIgnores = CutoffInput::None;
  double decoderDelayMs = 0;  // each block takes this much longer
};

SimSettings readSimSettings(JsonFields fields);

}  // namespace photic
