#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <span>
#include <vector>

#include "core/random.h"
#include "drivers/sim/attention.h"

namespace photic {

// A head whose visual cortex rings with changes of light, on a background of 1/f noise and mains hum. A rare
// flash also evokes a P300. Imagined movement changes the mu rhythm at the first three electrodes, as it does
// at C3, C4 and Cz.
class Participant {
 public:
  // `noiseMicrovolts` is the SD of the background, and the hum grows with it.
  Participant(std::uint64_t seed, double mainsHz, std::optional<double> noiseMicrovolts = std::nullopt);

  // The next sample, `seconds` after the last. `light` is what has reached the cortex, 0 to 1.
  void step(double light, double seconds, std::span<double> microvolts);

  void ignoreRareFlashes() { feelsSurprise_ = false; }
  // From any one thread.
  void intend(const Intention& intention);

 private:
  double surpriseAt(double light);
  double p300(double light);
  void addMu(double seconds, std::span<double> microvolts);
  static constexpr std::size_t kBands = 5;

  Random random_;
  double mainsHz_;
  double noiseScale_;
  double elapsed_ = 0;
  double adapted_ = 0;
  double response_ = 0;
  double velocity_ = 0;
  std::vector<std::array<double, kBands>> noise_;

  struct Flash {
    double time = -10;
    double surprise = 0;
  };
  std::array<Flash, 2> flashes_;  // the last two, the newer first
  bool feelsSurprise_ = true;
  bool lit_ = false;
  bool weighed_ = true;
  struct Memory {
    double light = 0;
    double time = -10;
  };
  std::array<Memory, 4> remembered_;

  struct MuSource {
    std::atomic<double> wanted = 0;  // microvolts
    double amplitude = 0;
    double phase = 0;
  };
  std::array<MuSource, 3> mu_;
};

}  // namespace photic
