#pragma once

#include "appliance/dsp/cvep/reconvolution.h"

namespace photic::decode {

// Reconvolution CCA without a calibration: the spatial filter and the responses are fitted to the trial
// itself, once for each code. Any code fits somewhat, so each is held against decoys that were never shown.
class ZeroTraining {
 public:
  // Throws InputError if two codes cannot be told apart without knowing the response.
  explicit ZeroTraining(std::vector<CodedTarget> targets);

  // In less, every code would fit almost perfectly.
  static double shortestSeconds(const CvepDesign& design);

  // The scores are standard deviations above the decoys' mean. All are 0 if the window is too short.
  CodeScores score(const CvepEpoch& epoch, Stretch window) const;

 private:
  std::vector<CodedTarget> targets_;
  std::vector<CodedTarget> decoys_;
};

}  // namespace photic::decode
