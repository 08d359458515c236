#pragma once

#include <deque>

#include "drivers/sim/sound_trace.h"

namespace photic {

// The participant's hearing. Each sound evokes an N1, and one whose pitch has lately been rare a P300 too.
class Listener {
 public:
  // The response in the next sample, `seconds` after the last, in microvolts.
  double step(const SoundTrace::Mean& sound, double seconds);
  void ignoreRarePitches() { feelsSurprise_ = false; }

 private:
  struct Heard {
    double onset = 0;
    double crossings = 0;  // of its waveform through zero, in `seconds`: its pitch
    double seconds = 0;
    double surprise = 0;
  };
  void compareNewest();

  double elapsed_ = 0;
  bool feelsSurprise_ = true;
  bool sounding_ = false;
  std::deque<Heard> recent_;  // the newest first
};

// The auditory steady state: it follows a sound's loudness, most of all at 40 Hz.
class RhythmFollower {
 public:
  // Returns microvolts.
  double step(double envelope, double seconds);

 private:
  double response_ = 0;
  double velocity_ = 0;
};

}  // namespace photic
