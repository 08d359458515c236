#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "appliance/dsp/ssvep/cca.h"
#include "appliance/dsp/ssvep/line_detector.h"
#include "appliance/dsp/ssvep/phase.h"
#include "appliance/dsp/ssvep/templates.h"

namespace photic::decode {

// With nothing but its design, it is the model of a method that needs no training.
struct SsvepModel {
  SsvepDesign design;
  double seconds = 0;  // of the windows that it was trained on
  Matrix spatial;      // the mixtures of channels in which the line detector looks
  std::vector<TemplateBand> templates;
  PhaseReferences phase;
  // A target's log odds are these times its trained score and times its frequency's evidence.
  double scoreWeight = 0;
  double lineWeight = 1;

  bool hasTrainedScores() const { return !templates.empty() || !phase.responses.empty(); }
  // The name of what `auto` has come to, or else of the design's method.
  std::string_view chosenMethod() const;
};

// From 0 to 1, and a half at a Bayes factor of 100.
double barOf(double logBayesFactor);

// Whether the method can learn from examples, and whether it must.
bool learns(DecodeMethod method);
bool needsModel(DecodeMethod method);

// For `auto`, it chooses by cross-validation within the examples.
SsvepModel trainSsvep(const SsvepDesign& design, std::span<const SsvepExample> examples);

// Folds in which both a target's trials and the trials of neighbouring targets are spread out.
std::vector<std::size_t> staggeredFolds(std::span<const SsvepExample> examples, std::size_t folds);

// Its results are by target, and valid until the next call.
class SsvepClassifier {
 public:
  explicit SsvepClassifier(SsvepModel model);
  // Of the same design. The references are kept.
  void setModel(SsvepModel model) { model_ = std::move(model); }

  const SsvepScores& classify(const SsvepEpoch& epoch, double seconds);
  // Of the last classification, on the method's own scale. Those of `auto` are log odds.
  const std::vector<double>& methodScores() const {
    return model_.design.method == DecodeMethod::Auto ? logOdds_ : own_;
  }

  // The two parts of the log odds.
  const std::vector<double>& ownScores(const SsvepEpoch& epoch, double seconds);
  const std::vector<double>& lineEvidence(const SsvepEpoch& epoch, double seconds);

 private:
  void tuneTo(double clockRatio);
  void spread(std::span<const double> byFrequency, std::vector<double>& byTarget) const;
  void setBars();

  SsvepModel model_;
  Frequencies frequencies_;
  double clockRatio_ = 1;  // that the references are made for
  LineDetector detector_;
  std::optional<Cca> cca_;
  std::optional<PhaseMeter> meter_;
  TemplateMatcher matcher_;
  std::vector<double> own_, evidence_, logOdds_;
  SsvepScores result_;
};

}  // namespace photic::decode
