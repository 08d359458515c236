#include "appliance/dsp/cvep/zero_training.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/dsp/math/solvers.h"
#include "core/error.h"
#include "core/random.h"

namespace photic::decode {
namespace {

// One trial can bear few numbers, so a response is a line through knots, from 50 to 233 ms.
constexpr double kKnotsPerSecond = 60;
constexpr std::size_t kFirstKnot = 3;
constexpr std::size_t kKnots = 12;
constexpr double kThinnedRateHz = 64;
constexpr std::size_t kWhiteningOrder = 4;
// Keeps the whitening from raising what the band-pass has taken out.
constexpr double kWhiteningFloor = 0.02;
constexpr double kKnotRidge = 1e-3;
constexpr std::size_t kDecoys = 96;
constexpr double kDecoyPieceSeconds = 1.0 / 6;

// Whether `b` is `a` so many bits later, or the negative of that.
bool echoes(const CodedTarget& a, const CodedTarget& b, std::size_t shift) {
  const std::size_t bits = std::max(a.bits.size(), b.bits.size());
  const bool negative = a.isLit(0) != b.isLit(shift);
  for (std::size_t bit = 1; bit + shift < bits; ++bit) {
    if ((a.isLit(bit) != b.isLit(bit + shift)) != negative) return false;
  }
  return 2 * shift < bits;
}

void refuseEchoes(const std::vector<CodedTarget>& targets) {
  for (std::size_t a = 0; a < targets.size(); ++a) {
    const auto reach = static_cast<std::size_t>(targets[a].bitRateHz * kKnots / kKnotsPerSecond);
    for (std::size_t b = 0; b < targets.size(); ++b) {
      for (std::size_t shift = 0; a != b && shift <= reach; ++shift) {
        if (!echoes(targets[a], targets[b], shift)) continue;
        throw InputError(
            fmt::format("Targets {} and {} have one code, shifted or inverted, and only a calibration can "
                        "tell that from a "
                        "later or inverted response. Calibrate, or use Gold codes.",
                        std::min(a, b) + 1, std::max(a, b) + 1));
      }
    }
  }
}

// Spliced from pieces of the codes, so that it has their spectrum.
CodedTarget decoyOf(const std::vector<CodedTarget>& targets, Random& random) {
  const CodedTarget& like = targets[random.below(targets.size())];
  // An even length keeps the pairs of a modulated code whole.
  const auto piece =
      2 * static_cast<std::size_t>(std::max(1L, std::lround(kDecoyPieceSeconds * like.bitRateHz / 2)));
  CodedTarget decoy{"", like.bitRateHz, like.delaySeconds};
  while (decoy.bits.size() < like.bits.size()) {
    const CodedTarget& source = targets[random.below(targets.size())];
    const std::size_t first = piece * random.below(source.bits.size());
    for (std::size_t bit = first; bit < first + piece; ++bit) decoy.bits += source.isLit(bit) ? '1' : '0';
  }
  // It comes round when the codes do, since a rhythm in the EEG fits a repeated code otherwise than a new
  // one.
  decoy.bits.resize(like.bits.size());
  return decoy;
}

std::size_t stepFor(double rateHz) { return static_cast<std::size_t>(rateHz / kThinnedRateHz + 0.3); }
std::size_t fewestSamples(std::size_t channels) { return 3 * (channels + 2 * kKnots + kWhiteningOrder) / 2; }

// Every `step`th sample of a window.
struct Thinning {
  std::size_t first = 0;
  std::size_t step = 1;
  std::size_t count = 0;
};

Matrix thinned(const Matrix& signal, Thinning kept) {
  Matrix result(signal.rows(), kept.count);
  for (std::size_t row = 0; row < signal.rows(); ++row) {
    for (std::size_t t = 0; t < kept.count; ++t) result[row][t] = signal[row][kept.first + t * kept.step];
  }
  return result;
}

// A row for each knot of each kind of switch.
Matrix knotWeights(const CodedTarget& target, const CvepEpoch& epoch, Thinning kept) {
  const auto step = static_cast<double>(kept.step);
  const double knotsApart = step * kKnotsPerSecond / epoch.rateHz;  // from one kept sample to the next
  Matrix weights(2 * kKnots, kept.count);
  for (const LightSwitch& change : switchesOf(target, epoch, kept.first + kept.count * kept.step)) {
    // The response rises from 0 at the knot before the first.
    const double rise =
        (change.sample - static_cast<double>(kept.first)) / step + (kFirstKnot - 1) / knotsApart;
    const std::size_t row = change.on ? 0 : kKnots;
    for (auto t = static_cast<std::size_t>(std::max(0.0, std::ceil(rise))); t < kept.count; ++t) {
      const double place = (static_cast<double>(t) - rise) * knotsApart;
      const auto next = static_cast<std::size_t>(place);
      if (next > kKnots) break;
      const double share = place - static_cast<double>(next);
      if (next < kKnots) weights[row + next][t] += share;
      if (next > 0) weights[row + next - 1][t] += 1 - share;
    }
  }
  return weights;
}

// One autoregression for all rows.
std::vector<double> predictorOf(const Matrix& signal) {
  std::vector<double> lagged;
  for (std::size_t lag = 0; lag <= kWhiteningOrder; ++lag) {
    const std::size_t count = signal.columns() - lag;
    lagged.push_back(inner(signal.view().someColumns(0, count), signal.view().someColumns(lag, count)));
  }
  lagged[0] *= 1 + kWhiteningFloor;
  Matrix factor(kWhiteningOrder, kWhiteningOrder);
  for (std::size_t i = 0; i < kWhiteningOrder; ++i) {
    for (std::size_t j = 0; j <= i; ++j) factor[i][j] = lagged[i - j];
  }
  factorise(factor);
  solve(factor, &lagged[1]);
  return {lagged.begin() + 1, lagged.end()};
}

Matrix predictionErrors(const Matrix& signal, const std::vector<double>& predictor) {
  const std::size_t order = predictor.size(), count = signal.columns() - order;
  Matrix errors(signal.view().someColumns(order, count));
  for (std::size_t lag = 1; lag <= order; ++lag)
    errors.add(signal.view().someColumns(order - lag, count), -predictor[lag - 1]);
  return errors;
}

// The logit of the squared canonical correlation. Without a response it has a Tracy-Widom distribution.
double fitOf(const Matrix& basis, Matrix weights) {
  weights.centreRows();
  Matrix covariance = gram(weights);
  covariance.add(Matrix::identity(weights.rows()),
                 kKnotRidge * trace(covariance) / static_cast<double>(weights.rows()) + 1e-9);
  const Matrix shared = productTransposed(productTransposed(basis, weights), whitenerOf(covariance));
  const double square = std::clamp(eigensystemOf(gram(shared)).values[0], 1e-9, 1 - 1e-9);
  return std::log(square / (1 - square));
}

// That distribution's tail, against a response that may have any strength.
double evidenceOfStanding(double deviations) {
  constexpr double kMean = -1.21, kSd = 1.27;
  return 2.0 / 3 * std::pow(std::max(0.0, kMean + kSd * deviations), 1.5) - 1;
}

}  // namespace

ZeroTraining::ZeroTraining(std::vector<CodedTarget> targets) : targets_(std::move(targets)) {
  refuseEchoes(targets_);
  Random random(1);
  while (decoys_.size() < kDecoys) decoys_.push_back(decoyOf(targets_, random));
}

double ZeroTraining::shortestSeconds(const CvepDesign& design) {
  const std::size_t samples = (fewestSamples(design.montage.names.size()) + 1) * stepFor(design.rateHz());
  return std::ceil(10 * static_cast<double>(samples) / design.rateHz()) / 10;
}

CodeScores ZeroTraining::score(const CvepEpoch& epoch, Stretch window) const {
  CodeScores result{std::vector<double>(targets_.size()),
                    std::vector(targets_.size(), evidenceOfStanding(0))};
  const std::size_t step = stepFor(epoch.rateHz);
  const Thinning kept{static_cast<std::size_t>(window.first), step,
                      static_cast<std::size_t>(window.count) / step};
  if (kept.count < fewestSamples(epoch.signal.rows())) return result;

  Orthonormaliser orthonormalise;
  const Matrix sphered = orthonormalise(thinned(epoch.signal, kept));
  if (sphered.empty()) return result;
  const std::vector<double> predictor = predictorOf(sphered);
  const Matrix& basis = orthonormalise(predictionErrors(sphered, predictor));
  if (basis.empty()) return result;
  const auto fit = [&](const CodedTarget& code) {
    return fitOf(basis, predictionErrors(knotWeights(code, epoch, kept), predictor));
  };

  std::vector<double> chance;
  for (const CodedTarget& decoy : decoys_) chance.push_back(fit(decoy));
  const double mean = sum(chance.data(), kDecoys) / kDecoys;
  const double sd =
      std::sqrt((dot(chance.data(), chance.data(), kDecoys) - kDecoys * mean * mean) / (kDecoys - 1));
  for (std::size_t k = 0; sd > 1e-6 && k < targets_.size(); ++k) {
    result.scores[k] = (fit(targets_[k]) - mean) / sd;
    result.evidence[k] = evidenceOfStanding(result.scores[k]);
  }
  return result;
}

}  // namespace photic::decode
