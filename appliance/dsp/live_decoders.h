#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "appliance/dsp/eeg_slice.h"
#include "appliance/dsp/method.h"

// The decoders as a running session uses them: they take slices as they come, and keep the last
// kHistorySeconds. push() does not allocate. The same stream always gives the same results.
namespace photic {

inline constexpr double kHistorySeconds = 12;

// One of the things that the participant may be looking at. The phase is that of its light at the onset.
struct SsvepTarget {
  double frequencyHz = 0;
  double phaseDegrees = 0;
};

struct SsvepScores {
  std::vector<double> scores;  // by target, 0 to 1; they drive the bars
  std::size_t best = 0;
  // How likely it is that the participant is looking at `best`, and not at another target or at nothing.
  // Made to be asked again and again as a window grows: with the eyes on nothing it stays below 0.99 in
  // nearly all trials, on any head.
  double confidence = 0;
};

class SsvepDecoder {
 public:
  virtual ~SsvepDecoder() = default;
  virtual void push(const EegSlice& slice) = 0;
  // Of the EEG from the light's onset to `seconds` later; the decoder leaves out the visual latency itself.
  // The samples up to ceil(onsetSample + seconds * rate) must have been pushed, and later ones make no
  // difference. Null if some were lost or are too old. Valid until the next call.
  // A model knows the response only from a true onset on, so a sliding window needs a decoder without one.
  // `clockRatio` is the amplifier's true rate over its nominal one.
  virtual const SsvepScores* score(double onsetSample, double seconds, double clockRatio = 1) = 0;
};

struct SsvepSetup {
  Montage montage;
  std::vector<SsvepTarget> targets;
  DecodeMethod method = DecodeMethod::Auto;
  double longestSeconds = 4;
  double mainsHz = 0;  // 0 removes both 50 and 60 Hz
  std::string model;   // empty for none, which etrca and phase refuse
};
// Throws InputError if the method cannot work with this setup.
std::unique_ptr<SsvepDecoder> makeSsvepDecoder(const SsvepSetup& setup);

// A target whose light follows a code, over and over.
struct CodedTarget {
  std::string bits;  // of 0 and 1
  double bitRateHz = 60;
  double delaySeconds = 0;  // from the onset to its first bit; on a screen, lower rows light up later

  bool isLit(std::size_t bit) const { return bits[bit % bits.size()] == '1'; }
  bool operator==(const CodedTarget&) const = default;
};

struct CvepSetup {
  Montage montage;
  std::vector<CodedTarget> targets;
  DecodeMethod method = DecodeMethod::Auto;
  double mainsHz = 0;
  std::string model;  // empty for none, which rcca refuses
};
// Its window always begins at the codes' onset. Throws InputError if it cannot work with this setup.
std::unique_ptr<SsvepDecoder> makeCvepDecoder(const CvepSetup& setup);

class ErpDecoder {
 public:
  virtual ~ErpDecoder() = default;
  virtual void push(const EegSlice& slice) = 0;
  // The samples up to ceil(onsetSample + epochSeconds() * rate) must have been pushed before score().
  virtual double epochSeconds() const = 0;
  // The natural log of how much likelier the epoch is after a target than after a nontarget. Nothing if
  // samples were lost or are too old, or an artefact spoils it.
  virtual std::optional<double> score(double onsetSample) = 0;
};
std::unique_ptr<ErpDecoder> makeErpDecoder(const Montage& montage, const std::string& model);

// The mean response to each kind of stimulus, brought up to date with each epoch. It needs no model.
class RunningAverages {
 public:
  virtual ~RunningAverages() = default;
  virtual void push(const EegSlice& slice) = 0;
  // False if samples were lost or are too old.
  virtual bool add(std::size_t kind, double onsetSample) = 0;
  // Channel by channel within each sample.
  virtual std::span<const double> mean(std::size_t kind) const = 0;
};
// Of the EEG against its common average.
std::unique_ptr<RunningAverages> makeRunningAverages(const Montage& montage, std::size_t kinds,
                                                     double epochSeconds);

// One direction of a cursor: a weighted sum of the log power in a band.
struct CursorControl {
  std::vector<double> weights;  // by output of the spatial filter
  double lowHz = 8;
  double highHz = 13;
};

struct CursorSetup {
  Montage montage;
  // One row of weights, by channel, for each output. Empty for the common average reference.
  std::vector<std::vector<double>> spatialFilter;
  int order = 30;
  double windowSeconds = 0.5;
  std::int64_t sliceSamples = 0;  // of every slice
  std::vector<CursorControl> controls;
  double normaliserSeconds = 30;
};

// Spatial filter, a Burg spectrum of every output, and a normaliser.
class CursorChain {
 public:
  virtual ~CursorChain() = default;
  // By control: how many standard deviations it lies from its mean over the last normaliserSeconds. Zeros
  // while the window is filling or holds lost samples. Valid until the next call.
  virtual std::span<const double> push(const EegSlice& slice) = 0;
};
std::unique_ptr<CursorChain> makeCursorChain(const CursorSetup& setup);

}  // namespace photic
