#pragma once

#include <vector>

#include "appliance/dsp/live_decoders.h"
#include "appliance/dsp/math/stream.h"

namespace photic::decode {

inline constexpr double kShortestCvepSeconds = 0.2;
inline constexpr double kLongestCvepSeconds = 32;

struct CvepDesign {
  Montage montage;
  DecodeMethod method = DecodeMethod::Auto;
  double mainsHz = 0;
  double startSeconds = 0;

  // Throws InputError if it cannot work.
  void check() const;
  FilterBank filter() const;
  double rateHz() const;
  // The length of the response to one switch of the light, in samples.
  std::size_t lags() const;
};

// The EEG from the sample nearest to a trial's onset.
struct CvepEpoch {
  Matrix signal;
  double onset = 0;   // among its samples, so within a half of 0
  double rateHz = 0;  // the true one
};

// A switch of the light, among an epoch's samples.
struct LightSwitch {
  double sample = 0;
  bool on = false;
};
// Those before sample `end`. It is dark before the first bit.
std::vector<LightSwitch> switchesOf(const CodedTarget& target, const CvepEpoch& epoch, std::size_t end);

// Filters the stream and cuts epochs from it, in a running session and from a stored one alike.
class CvepFrontEnd {
 public:
  CvepFrontEnd(const CvepDesign& design, double keptSeconds);

  void push(const EegSlice& slice) { stream_.push(slice); }
  // The first `seconds` from the onset. False if samples were lost, are too old or have not come.
  bool cut(double onsetSample, double seconds, CvepEpoch& epoch, double clockRatio = 1) const;

 private:
  double keptSeconds_;
  FilteredStream stream_;
};

}  // namespace photic::decode
