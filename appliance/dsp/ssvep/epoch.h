#pragma once

#include <optional>
#include <vector>

#include "appliance/dsp/epoch_ref.h"
#include "appliance/dsp/live_decoders.h"
#include "appliance/dsp/math/stream.h"
#include "appliance/dsp/ssvep/background.h"

namespace photic::decode {

// From the light to the start of the response.
inline constexpr double kVisualLatencySeconds = 0.14;
inline constexpr double kShortestSsvepSeconds = 0.2;
inline constexpr std::size_t kSubBands = 3;
// TDCA's filters see each channel at so many consecutive samples.
inline constexpr std::size_t kDelays = 5;

// The targets' frequencies, each once.
struct Frequencies {
  explicit Frequencies(const std::vector<SsvepTarget>& targets);
  std::vector<double> hz;
  std::vector<std::size_t> ofTarget;
};

// What is decided before there are any data.
struct SsvepDesign {
  Montage montage;
  std::vector<SsvepTarget> targets;
  DecodeMethod method = DecodeMethod::Auto;
  double mainsHz = 0;
  double startSeconds = kVisualLatencySeconds;

  // Throws InputError if the montage cannot serve the targets.
  void check() const;
  // The method's own bands, and the one band in which responses are told from the background.
  FilterBank bandFilters() const;
  FilterBank broadFilter() const;
  double bandRateHz() const;
  double broadRateHz() const;
  // How many samples from before the window they are cut with.
  std::size_t bandLead() const { return method == DecodeMethod::Auto ? kDelays - 1 : 0; }
  std::size_t broadLead() const { return affordableOrder(1, broadRateHz()); }
  std::size_t samplesIn(double seconds, double rateHz) const {
    return static_cast<std::size_t>(stretchAfter(0, startSeconds, seconds, rateHz).count);
  }
};

// All that a classifier sees of a trial. A shorter window is the start of a longer one.
struct SsvepEpoch {
  std::vector<Matrix> bands;
  double firstSeconds = 0;  // from the onset to the bands' first sample, to a fraction of one
  Matrix broad;
  Background background;
  double clockRatio = 1;  // the true rate of its samples over the nominal one
};

struct SsvepExample {
  EpochRef<SsvepEpoch> epoch;
  std::size_t target = 0;
  double seconds = 0;
};

// Filters the stream and cuts epochs from it, in a running session and from a stored one alike.
class SsvepFrontEnd {
 public:
  // Epochs can begin up to `keptSeconds` ago. Without training, `auto` needs less.
  SsvepFrontEnd(const SsvepDesign& design, double keptSeconds, bool trained);

  void push(const EegSlice& slice);
  // The `seconds` from the design's start. False if samples were lost, are too old or have not come.
  bool cut(double onsetSample, double seconds, SsvepEpoch& epoch, double clockRatio = 1);

 private:
  void tuneTo(double clockRatio);
  void cutBetweenSamples(std::size_t band, Stretch stretch, double fraction, Matrix& signal);

  SsvepDesign design_;
  double keptSeconds_;
  std::optional<FilteredStream> bands_;
  FilteredStream broad_;
  std::size_t lags_;
  double clockRatio_ = 1;
  BackgroundMeter meter_;
  // A growing window keeps its background.
  std::optional<std::int64_t> backgroundEnd_;
  Background background_;
  Matrix spare_;
};

}  // namespace photic::decode
