#include "appliance/dsp/erp/lda.h"

#include <algorithm>
#include <cmath>

namespace photic::decode {
namespace {

constexpr std::size_t kBatch = 128;

Matrix shrunkCovariance(std::span<const ErpExample> examples, const FeaturesOf& featuresOf,
                        const Matrix& means) {
  const auto count = static_cast<double>(examples.size());
  const auto size = static_cast<double>(means.columns());
  Matrix covariance(means.columns(), means.columns()), residuals, scatter;
  double fourths = 0;
  for (std::size_t first = 0; first < examples.size(); first += kBatch) {
    residuals.reshape(means.columns(), std::min(kBatch, examples.size() - first));
    for (std::size_t i = 0; i < residuals.columns(); ++i) {
      const double* features = featuresOf(first + i)[0];
      const double* mean = means[examples[first + i].target];
      double square = 0;
      for (std::size_t j = 0; j < means.columns(); ++j) {
        const double residual = residuals[j][i] = features[j] - mean[j];
        square += residual * residual;
      }
      fourths += square * square;
    }
    gram(residuals, scatter);
    covariance.add(scatter, 1 / count);
  }
  const double mean = trace(covariance) / size;
  const double squares = inner(covariance, covariance);
  const double distance = squares - size * mean * mean;
  const double shrinkage =
      distance > 0 ? std::clamp((fourths / count - squares) / (count * distance), 0.0, 1.0) : 1;
  covariance.scale(1 - shrinkage);
  for (std::size_t i = 0; i < covariance.rows(); ++i) covariance[i][i] += shrinkage * mean;
  return covariance;
}

// Dividing by the full length tapers the long lags, which keeps the matrix positive definite.
void averageAlongDiagonals(Matrix& covariance, std::size_t bins) {
  const auto average = [&](std::size_t row, std::size_t column, std::size_t length) {
    double total = 0;
    for (std::size_t t = 0; t < length; ++t) total += covariance[row + t][column + t];
    for (std::size_t t = 0; t < length; ++t)
      covariance[row + t][column + t] = total / static_cast<double>(bins);
  };
  for (std::size_t row = 0; row < covariance.rows(); row += bins) {
    for (std::size_t column = 0; column <= row; column += bins) {
      for (std::size_t lag = 0; lag < bins; ++lag) {
        average(row + lag, column, bins - lag);
        if (lag > 0) average(row, column + lag, bins - lag);
      }
    }
  }
}

}  // namespace

Matrix classMeansOf(std::span<const ErpExample> examples, const FeaturesOf& featuresOf) {
  const auto targets = static_cast<double>(std::ranges::count(examples, true, &ErpExample::target));
  const double counts[] = {static_cast<double>(examples.size()) - targets, targets};
  Matrix means(2, featuresOf(0).size());
  for (std::size_t i = 0; i < examples.size(); ++i)
    addScaled(means[examples[i].target], featuresOf(i)[0], 1 / counts[examples[i].target], means.columns());
  return means;
}

Discriminant fitLda(std::span<const ErpExample> examples, const FeaturesOf& featuresOf, const Matrix& means,
                    std::size_t bins) {
  const std::size_t size = means.columns();
  Matrix covariance = shrunkCovariance(examples, featuresOf, means);
  if (bins > 0) averageAlongDiagonals(covariance, bins);
  factorise(covariance);
  Discriminant lda{Matrix(means.view().someRows(1, 1))};
  addScaled(lda.weights[0], means[0], -1, size);
  solve(covariance, lda.weights[0]);
  lda.bias = -(dot(lda.weights[0], means[0], size) + dot(lda.weights[0], means[1], size)) / 2;
  return lda;
}

}  // namespace photic::decode
