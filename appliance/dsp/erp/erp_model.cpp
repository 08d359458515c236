#include "appliance/dsp/erp/erp_model.h"

#include <algorithm>
#include <cmath>

#include "appliance/dsp/erp/lda.h"
#include "appliance/dsp/erp/tangent_space.h"
#include "appliance/dsp/math/solvers.h"
#include "core/error.h"

namespace photic::decode {
namespace {

constexpr std::size_t kComponents = 8;
constexpr std::size_t kMostKeptTangents = 8192;
constexpr std::size_t kInnerFolds = 4;
constexpr double kCleanShare = 0.9;
constexpr double kSpoiltPower = 25;  // times the median epoch's

MatrixView windowOf(const ErpDesign& design, const Matrix& epoch) {
  return epoch.view().someColumns(0, design.bins());
}
MatrixView asRow(const Matrix& matrix) { return {matrix[0], 1, matrix.size(), 0}; }

double sortedAt(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

// Learnt without the strongest epochs, which hold the artefacts.
Matrix spheringOf(const ErpDesign& design, std::span<const ErpExample> examples) {
  std::vector<double> powers;
  for (const ErpExample& example : examples) {
    const MatrixView window = windowOf(design, *example.epoch);
    powers.push_back(inner(window, window));
  }
  const double limit = sortedAt(powers, kCleanShare);
  Matrix clean(design.montage.names.size(), design.montage.names.size()), spare;
  for (std::size_t i = 0; i < examples.size(); ++i) {
    if (powers[i] > limit) continue;
    gram(windowOf(design, *examples[i].epoch), spare);
    clean.add(spare);
  }
  Matrix sphering = whitenerOf(clean);
  for (std::size_t i = 0; i < examples.size(); ++i) {
    multiply(sphering, windowOf(design, *examples[i].epoch), spare);
    powers[i] = inner(asRow(spare), asRow(spare));
  }
  const double median = sortedAt(powers, 0.5);
  if (!(median > 1e-12))
    throw InputError("The EEG is flat in most of the trials. Check the electrodes and the amplifier.");
  sphering.scale(1 / std::sqrt(median));
  return sphering;
}

// An epoch that is stronger than the median is turned down to it. Unlike rejection, that leaves every trial a
// score.
double levellingOf(const Matrix& sphered) {
  return 1 / std::sqrt(std::max(1.0, inner(asRow(sphered), asRow(sphered))));
}

// What the two discriminants of `auto` see of an epoch. Results are valid until the next call.
class ErpFeatures {
 public:
  explicit ErpFeatures(const ErpModel& model) : model_(model), bins_(model.design.bins()) {}

  const Matrix& levelled(const Matrix& epoch) {
    sphered_.scale(sphere(epoch));
    return sphered_;
  }

  const Matrix& waveform(const Matrix& epoch) {
    multiply(model_.filters, levelled(epoch), components_);
    return components_;
  }

  // The logarithm tames a strong epoch by itself, so this one is not levelled.
  const Matrix& tangent(const Matrix& epoch) {
    sphere(epoch);
    multiply(model_.filters, sphered_, components_);
    return space_.tangentOf(model_.prototypes, components_, model_.centring);
  }

 private:
  double sphere(const Matrix& epoch) {
    multiply(model_.sphering, epoch.view().someColumns(0, bins_), sphered_);
    return levellingOf(sphered_);
  }

  const ErpModel& model_;
  std::size_t bins_;
  Matrix sphered_, components_;
  TangentSpace space_;
};

// Of the levelled epochs.
struct ErpMoments {
  Matrix means[2];
  Matrix overallMean;
  Matrix scatter;
};

ErpMoments momentsOf(const ErpModel& model, std::span<const ErpExample> examples) {
  const auto count = static_cast<double>(examples.size());
  const auto targets = static_cast<double>(std::ranges::count(examples, true, &ErpExample::target));
  const Matrix blank(model.sphering.rows(), model.design.bins());
  ErpMoments moments{{blank, blank}, blank, Matrix(blank.rows(), blank.rows())};
  ErpFeatures features(model);
  Matrix own;
  for (const ErpExample& example : examples) {
    const Matrix& epoch = features.levelled(*example.epoch);
    moments.means[example.target].add(epoch, 1 / (example.target ? targets : count - targets));
    gram(epoch, own);
    moments.scatter.add(own, 1 / count);
  }
  moments.overallMean.add(moments.means[0], 1 - targets / count);
  moments.overallMean.add(moments.means[1], targets / count);
  return moments;
}

void fitXdawn(ErpModel& model, const ErpMoments& moments) {
  Matrix difference = moments.means[1];
  difference.add(moments.means[0], -1);
  model.filters = bestFilters(gram(difference), moments.scatter, kComponents);
  for (const Matrix& mean : moments.means)
    model.prototypes.appendRows(product(bestFilters(gram(mean), moments.scatter, kPrototypesOfEach), mean));
  // As strong as the components, so that the ridge weighs on both alike.
  const double energy =
      inner(model.prototypes, model.prototypes) / static_cast<double>(model.prototypes.rows());
  model.prototypes.scale(1 / std::sqrt(energy + 1e-30));
  model.centring = TangentSpace::centringOf(model.prototypes, product(model.filters, moments.overallMean));
}

void fitComponents(ErpModel& model, std::span<const ErpExample> examples) {
  const ErpMoments moments = momentsOf(model, examples);
  fitXdawn(model, moments);
  ErpFeatures features(model);
  Matrix means;
  for (const Matrix& mean : moments.means) means.appendRows(asRow(product(model.filters, mean)));
  const auto waveformOf = [&](std::size_t i) -> const Matrix& {
    return features.waveform(*examples[i].epoch);
  };
  model.waveform = fitLda(examples, waveformOf, means, model.design.bins());

  // Those of the first examples are kept for the second pass.
  std::vector<Matrix> kept;
  const auto tangentOf = [&](std::size_t i) -> const Matrix& {
    if (i == kept.size() && i < kMostKeptTangents) kept.push_back(features.tangent(*examples[i].epoch));
    return i < kept.size() ? kept[i] : features.tangent(*examples[i].epoch);
  };
  model.covariance = fitLda(examples, tangentOf, classMeansOf(examples, tangentOf));
}

ErpModel fit(const ErpDesign& design, std::span<const ErpExample> examples) {
  ErpModel model{design, spheringOf(design, examples)};
  if (design.method == DecodeMethod::Auto) {
    fitComponents(model, examples);
    return model;
  }
  Matrix window;
  const auto featuresOf = [&](std::size_t i) -> const Matrix& {
    window.assign(windowOf(design, *examples[i].epoch));
    return window;
  };
  model.waveform = fitLda(examples, featuresOf, classMeansOf(examples, featuresOf));
  return model;
}

// A discriminant is too sure of itself on new data. Scores of held-out examples, taken as two Gaussians of
// one variance, say by how much. Without enough of them, the ratio stays near 0.
void calibrate(ErpModel& model, std::span<const ErpExample> examples) {
  double counts[2] = {}, totals[2] = {}, squares = 0;
  for (std::size_t fold = 0; fold < kInnerFolds; ++fold) {
    const std::size_t first = examples.size() * fold / kInnerFolds,
                      end = examples.size() * (fold + 1) / kInnerFolds;
    std::vector<ErpExample> training(examples.begin(), examples.begin() + static_cast<std::ptrdiff_t>(first));
    training.insert(training.end(), examples.begin() + static_cast<std::ptrdiff_t>(end), examples.end());
    if (!canTrainErp(training)) continue;
    const ErpModel blind = fit(model.design, training);
    for (const ErpExample& example : examples.subspan(first, end - first)) {
      const double score = blind.score(*example.epoch);
      ++counts[example.target], totals[example.target] += score, squares += score * score;
    }
  }
  model.slope = 1e-3;
  if (counts[0] < 2 || counts[1] < 2) return;
  const double means[] = {totals[0] / counts[0], totals[1] / counts[1]};
  const double variance =
      std::max(1e-12, (squares - totals[0] * means[0] - totals[1] * means[1]) / (counts[0] + counts[1] - 2));
  model.slope = std::max(means[1] - means[0], 0.01 * std::sqrt(variance)) / variance;
  model.offset = -model.slope * (means[0] + means[1]) / 2;
}

}  // namespace

double ErpModel::score(const Matrix& epoch) const {
  if (design.method == DecodeMethod::Lda) return waveform(Matrix(windowOf(design, epoch)));
  ErpFeatures features(*this);
  const Matrix& components = features.waveform(epoch);
  const double ofWaveform = waveform(components);
  if (design.ofVersion1) return ofWaveform + covariance(tangentOfVersion1(prototypes, components, centring));
  return ofWaveform + covariance(features.tangent(epoch));
}

bool ErpModel::isSpoilt(const Matrix& epoch) const {
  const Matrix sphered = product(sphering, windowOf(design, epoch));
  const double power = inner(sphered, sphered);
  return !(power < kSpoiltPower && power > 1e-6);
}

bool canTrainErp(std::span<const ErpExample> examples) {
  const auto targets = static_cast<std::size_t>(std::ranges::count(examples, true, &ErpExample::target));
  return std::min(targets, examples.size() - targets) >= kFewestErpExamples;
}

ErpModel trainErp(const ErpDesign& design, std::span<const ErpExample> examples) {
  ErpModel model = fit(design, examples);
  calibrate(model, examples);
  return model;
}

}  // namespace photic::decode
