#pragma once

#include <span>
#include <string_view>

#include "appliance/dsp/cvep/cvep_epoch.h"

// Reconvolution CCA: the EEG is taken as the sum of one response to each switch on and another to each switch
// off. Those predict the response to any code, also one that was never trained.
namespace photic::decode {

struct CvepModel {
  CvepDesign design;
  double seconds = 0;  // of the windows that it was validated on
  Matrix spatial;      // one row
  Matrix responses;    // a row for switching on, and one for off

  static std::string_view chosenMethod() { return "rcca"; }
};

// The sums from which a model is made. A trial can be taken out again, which makes leaving one out cheap.
class CvepTrainer {
 public:
  explicit CvepTrainer(CvepDesign design);

  // Of the epoch's first `samples`. A weight of -1 takes it out.
  void add(const CvepEpoch& epoch, std::size_t samples, const CodedTarget& attended, double weight = 1);
  // Throws InputError if the EEG was flat.
  CvepModel model() const;

 private:
  CvepDesign design_;
  // Of the channels, then each kind of switch at each lag, and last a constant.
  Matrix products_;
};

// By target.
struct CodeScores {
  std::vector<double> scores;    // on the method's own scale
  std::vector<double> evidence;  // the log Bayes factor against no response

  std::size_t best() const;
  // That the eyes are on the best target, and neither on another nor on nothing.
  double confidence() const;
};

// The scores are correlations with the predicted responses, within `window` of the epoch.
CodeScores correlateCodes(const CvepModel& model, std::span<const CodedTarget> targets,
                          const CvepEpoch& epoch, Stretch window);

}  // namespace photic::decode
