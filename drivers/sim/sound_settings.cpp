#include "drivers/sim/sound_settings.h"

namespace photic {

SimSoundSettings readSimSoundSettings(JsonFields& sim) {
  SimSoundSettings sound;
  sound.lagMs = sim.number("audio_lag_ms", sound.lagMs, 0, 1000);
  sound.jitterMs = sim.number("audio_jitter_ms", sound.jitterMs, 0, 100);
  sound.clockPpm = sim.number("audio_clock_ppm", sound.clockPpm, -2000, 2000);
  sound.stepMs = sim.number("audio_step_ms", sound.stepMs, 0.02, 20);
  sound.raw = sim.choice("audio_input", 0, {"envelope", "raw"}) == 1;
  sound.underruns = readSimSpans(sim, "audio_underruns");
  sound.unplugged = readSimSpans(sim, "audio_unplugged");
  sound.late = readSimSpans(sim, "audio_late");
  sound.lateMs = sim.number("audio_late_ms", sound.lateMs, 0, 1000);
  return sound;
}

}  // namespace photic
