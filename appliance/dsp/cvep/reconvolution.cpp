#include "appliance/dsp/cvep/reconvolution.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "appliance/dsp/math/solvers.h"
#include "appliance/dsp/ssvep/lines.h"
#include "core/error.h"

namespace photic::decode {
namespace {

constexpr double kDesignRidge = 1e-3;
// Beforehand, the response is expected to have about this share of the noise's power.
constexpr double kExpectedPowerRatio = 0.25;

// Calls `take` with the lag and the sample of each moment of the response to a switch, up to sample `end`.
template <typename Take>
void forEachLag(const LightSwitch& change, std::size_t lags, std::size_t end, const Take& take) {
  const std::int64_t first = std::llround(change.sample);
  const std::int64_t last = std::min(first + static_cast<std::int64_t>(lags), static_cast<std::int64_t>(end));
  for (std::int64_t t = std::max<std::int64_t>(0, first); t < last; ++t)
    take(static_cast<std::size_t>(t - first), static_cast<std::size_t>(t));
}

// To a mean of 0 and a length of 1, unless it is flat.
void standardise(Matrix& row) {
  row.centreRows();
  const double energy = inner(row, row);
  row.scale(energy > 1e-30 ? 1 / std::sqrt(energy) : 0);
}

Matrix predictedResponse(const CvepModel& model, const CodedTarget& target, const CvepEpoch& epoch,
                         std::size_t end) {
  Matrix predicted(1, end);
  for (const LightSwitch& change : switchesOf(target, epoch, end)) {
    const double* response = model.responses[change.on ? 0 : 1];
    forEachLag(change, model.responses.columns(), end,
               [&](std::size_t lag, std::size_t t) { predicted[0][t] += response[lag]; });
  }
  return predicted;
}

// Of a standardised row.
std::vector<double> autocorrelationOf(const Matrix& row, std::size_t lags) {
  std::vector<double> values;
  for (std::size_t lag = 0; lag < lags; ++lag) values.push_back(dot(row[0], row[0] + lag, row.size() - lag));
  return values;
}

// With Zellner's g-prior on the response's size, which must be positive.
double evidenceOfCorrelation(double correlation, double samples) {
  const double g = kExpectedPowerRatio * samples;
  const double eitherSign =
      (samples - 1) / 2 * std::log1p(g) - samples / 2 * std::log1p(g * (1 - correlation * correlation));
  const double sure = correlation * std::sqrt(samples * g / (1 + g));
  return correlation > 0 ? eitherSign + std::log(std::erfc(-sure / std::numbers::sqrt2)) : -std::log1p(g) / 2;
}

}  // namespace

CvepTrainer::CvepTrainer(CvepDesign design) : design_(std::move(design)) {
  const std::size_t size = design_.montage.names.size() + 2 * design_.lags() + 1;
  products_.zero(size, size);
}

void CvepTrainer::add(const CvepEpoch& epoch, std::size_t samples, const CodedTarget& attended,
                      double weight) {
  const std::size_t channels = epoch.signal.rows(), lags = design_.lags();
  Matrix joint(epoch.signal.view().someColumns(0, samples));
  joint.reshape(products_.rows(), samples);
  for (const LightSwitch& change : switchesOf(attended, epoch, samples)) {
    forEachLag(change, lags, samples,
               [&](std::size_t lag, std::size_t t) { ++joint[channels + (change.on ? 0 : lags) + lag][t]; });
  }
  std::fill_n(joint[joint.rows() - 1], samples, 1);
  products_.add(gram(joint), weight);
}

CvepModel CvepTrainer::model() const {
  const std::size_t channels = design_.montage.names.size(), terms = 2 * design_.lags();
  const double* sums = products_[channels + terms];
  Matrix covariance = products_;
  for (std::size_t i = 0; i < channels + terms; ++i)
    addScaled(covariance[i], sums, -sums[i] / sums[channels + terms], channels + terms);
  const MatrixView ofEeg = covariance.view().someRows(0, channels);

  Matrix factor(covariance.view().someRows(channels, terms).someColumns(channels, terms));
  factor.add(Matrix::identity(terms), kDesignRidge * trace(factor) / static_cast<double>(terms));
  factorise(factor);
  Matrix responses(ofEeg.someColumns(channels, terms));
  for (std::size_t c = 0; c < channels; ++c) solve(factor, responses[c]);

  const Matrix explained = productTransposed(responses, ofEeg.someColumns(channels, terms));
  CvepModel model{design_, 0, bestFilters(explained, ofEeg.someColumns(0, channels), 1)};
  if (model.spatial.empty())
    throw InputError("The EEG is flat in the trials. Check the electrodes and the amplifier.");
  model.responses = product(model.spatial, responses);
  model.responses.reshape(2, design_.lags());
  return model;
}

std::size_t CodeScores::best() const {
  return static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
}

// Beforehand, the eyes are as likely to be on nothing as on one of the targets.
double CodeScores::confidence() const {
  std::vector<double> odds = evidence;
  odds.push_back(std::log(evidence.size()));
  return std::exp(evidence[best()] - logSumExp(odds));
}

CodeScores correlateCodes(const CvepModel& model, std::span<const CodedTarget> targets,
                          const CvepEpoch& epoch, Stretch window) {
  const auto first = static_cast<std::size_t>(window.first), count = static_cast<std::size_t>(window.count);
  Matrix seen = product(model.spatial, epoch.signal.view().someColumns(first, count));
  standardise(seen);
  const std::size_t lags = std::min(model.responses.columns(), count);
  const std::vector<double> own = autocorrelationOf(seen, lags);

  // Neighbouring samples are alike, the more so with alpha. Bartlett's formula says how many count as one.
  double samplesAsOne = 1;
  CodeScores result;
  for (const CodedTarget& target : targets) {
    Matrix predicted(predictedResponse(model, target, epoch, first + count).view().someColumns(first, count));
    standardise(predicted);
    result.scores.push_back(inner(seen, predicted));
    const std::vector<double> other = autocorrelationOf(predicted, lags);
    samplesAsOne = std::max(samplesAsOne, 2 * dot(own.data(), other.data(), lags) - 1);
  }
  for (const double score : result.scores)
    result.evidence.push_back(evidenceOfCorrelation(score, static_cast<double>(count) / samplesAsOne));
  return result;
}

}  // namespace photic::decode
