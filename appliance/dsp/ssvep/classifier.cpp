#include "appliance/dsp/ssvep/classifier.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace photic::decode {
namespace {

constexpr std::size_t kCcaHarmonics = 3;

}  // namespace

double barOf(double logBayesFactor) {
  constexpr double kHalfBar = 100;
  const double evidence = logSumExp(std::array{0.0, logBayesFactor});
  return evidence / (evidence + std::log(kHalfBar));
}

bool needsModel(DecodeMethod method) {
  return method == DecodeMethod::Etrca || method == DecodeMethod::Phase;
}
bool learns(DecodeMethod method) { return method != DecodeMethod::Cca && method != DecodeMethod::Fbcca; }

std::string_view SsvepModel::chosenMethod() const {
  if (design.method != DecodeMethod::Auto) return nameOf(design.method);
  if (!templates.empty()) return "tdca";
  return spatial.empty() ? "whitening" : "spatial_whitening";
}

SsvepClassifier::SsvepClassifier(SsvepModel model)
    : model_(std::move(model)),
      frequencies_(model_.design.targets),
      detector_(frequencies_.hz, model_.design.broadRateHz(), model_.design.mainsHz),
      own_(model_.design.targets.size()),
      evidence_(own_),
      logOdds_(own_),
      result_{own_} {
  if (!learns(model_.design.method)) cca_.emplace(frequencies_.hz, kCcaHarmonics, model_.design.bandRateHz());
  if (model_.design.method == DecodeMethod::Phase) meter_.emplace(model_.design);
}

void SsvepClassifier::tuneTo(double clockRatio) {
  if (std::exchange(clockRatio_, clockRatio) == clockRatio) return;
  const SsvepDesign& design = model_.design;
  detector_ = LineDetector(frequencies_.hz, design.broadRateHz() * clockRatio, design.mainsHz);
  if (cca_) cca_.emplace(frequencies_.hz, kCcaHarmonics, design.bandRateHz() * clockRatio);
}

void SsvepClassifier::spread(std::span<const double> byFrequency, std::vector<double>& byTarget) const {
  for (std::size_t k = 0; k < byTarget.size(); ++k) byTarget[k] = byFrequency[frequencies_.ofTarget[k]];
}

const std::vector<double>& SsvepClassifier::ownScores(const SsvepEpoch& epoch, double seconds) {
  tuneTo(epoch.clockRatio);
  const SsvepDesign& design = model_.design;
  const std::size_t samples = design.samplesIn(seconds, design.bandRateHz());
  if (design.method == DecodeMethod::Cca)
    spread(cca_->correlate(epoch.bands[0], samples), own_);
  else if (cca_)
    spread(cca_->correlateBands(epoch.bands, samples), own_);
  else if (meter_)
    scorePhases(design, frequencies_, model_.phase, meter_->measure(epoch, samples), own_);
  else
    matcher_.match(model_.templates, epoch.bands, design.bandLead(), samples, own_);
  return own_;
}

const std::vector<double>& SsvepClassifier::lineEvidence(const SsvepEpoch& epoch, double seconds) {
  tuneTo(epoch.clockRatio);
  const SsvepDesign& design = model_.design;
  const std::size_t lead = design.broadLead();
  const MatrixView signal =
      epoch.broad.view().someColumns(0, lead + design.samplesIn(seconds, design.broadRateHz()));
  spread(detector_.weigh(signal, lead, epoch.background, model_.spatial), evidence_);
  return evidence_;
}

void SsvepClassifier::setBars() {
  const DecodeMethod method = model_.design.method;
  const bool banded = method == DecodeMethod::Fbcca || method == DecodeMethod::Etrca;
  const double full = banded ? totalBandWeight(kSubBands) : 1;
  for (std::size_t k = 0; k < own_.size(); ++k) {
    double bar = own_[k] / full;
    if (method == DecodeMethod::Auto)
      bar = barOf(evidence_[result_.best] + logOdds_[k] - logOdds_[result_.best]);
    result_.scores[k] = std::clamp(bar, 0.0, 1.0);
  }
}

const SsvepScores& SsvepClassifier::classify(const SsvepEpoch& epoch, double seconds) {
  ownScores(epoch, seconds);
  lineEvidence(epoch, seconds);
  // A trained score's evidence grows with time as far as its templates reach; beyond them the lines take
  // over.
  const double covered = model_.hasTrainedScores() ? seconds / model_.seconds : 1;
  const double scoreWeight = model_.scoreWeight * std::min(1.0, covered);
  const double lineWeight = 1 - (1 - model_.lineWeight) / std::max(1.0, covered);
  for (std::size_t k = 0; k < own_.size(); ++k)
    logOdds_[k] = scoreWeight * own_[k] + lineWeight * evidence_[k];

  const std::vector<double>& scores = methodScores();
  result_.best = static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
  result_.confidence = std::exp(logOdds_[result_.best] - logSumExp(logOdds_)) *
                       detector_.presence(frequencies_.ofTarget[result_.best]);
  setBars();
  return result_;
}

}  // namespace photic::decode
