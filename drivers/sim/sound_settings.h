#pragma once

#include <vector>

#include "drivers/sim/sim_amplifier.h"

namespace photic {

// The hidden truths of the simulated sound card, and of the lead from it to the amplifier.
struct SimSoundSettings {
  double lagMs = 6;     // from the card's time stamps to the sound
  double jitterMs = 0;  // the SD of that, from one sound to the next
  double clockPpm = 40;
  double stepMs = 1;  // in which the card counts what it has played
  bool raw = false;   // the amplifier gets the waveform itself, not its envelope

  std::vector<SimSpan> underruns;  // a write to the card hangs
  std::vector<SimSpan> unplugged;
  std::vector<SimSpan> late;  // a sound takes lateMs longer
  double lateMs = 15;
};

// Takes its own keys from the rig profile's "sim".
SimSoundSettings readSimSoundSettings(JsonFields& sim);

}  // namespace photic
