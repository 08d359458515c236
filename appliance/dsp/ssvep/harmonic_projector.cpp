#include "appliance/dsp/ssvep/harmonic_projector.h"

#include <algorithm>
#include <numbers>

#include "appliance/dsp/math/simd.h"
#include "appliance/dsp/ssvep/references.h"
#include "core/angles.h"

namespace photic::decode {
namespace {

constexpr std::size_t kPanelColumns = 16;
constexpr std::size_t kTileRows = 5;

std::size_t roundedUp(std::size_t count, std::size_t step) { return (count + step - 1) / step * step; }

// The sums and differences of samples that lie equally far from the middle. That keeps all inner products.
template <typename Number>
void fold(const double* signal, std::size_t samples, Number* even, Number* odd) {
  constexpr double kScale = std::numbers::sqrt2 / 2;
  const std::size_t pairs = samples / 2;
  for (std::size_t t = 0; t < pairs; ++t) {
    const double early = signal[t], late = signal[samples - 1 - t];
    even[t] = static_cast<Number>(kScale * (early + late));
    odd[t] = static_cast<Number>(kScale * (early - late));
  }
  if (samples % 2 == 1) even[pairs] = static_cast<Number>(signal[pairs]), odd[pairs] = 0;
}

// kTileRows signals by two vectors of a panel's columns.
template <typename Floats>
void projectTile(const float* signals, const float* panel, std::size_t samples, double* out,
                 std::size_t outStride) {
  constexpr std::size_t kStep = sizeof(Floats) / sizeof(float);
  Floats sums[kTileRows][2] = {};
  for (std::size_t t = 0; t < samples; ++t, panel += kPanelColumns) {
    const Floats left = load<Floats>(panel), right = load<Floats>(panel + kStep);
#pragma GCC unroll 5
    for (std::size_t i = 0; i < kTileRows; ++i) {
      const float value = signals[i * samples + t];
      sums[i][0] += value * left, sums[i][1] += value * right;
    }
  }
#pragma GCC unroll 5
  for (std::size_t i = 0; i < kTileRows; ++i) {
    storeAsDoubles(out + i * outStride, sums[i][0]);
    storeAsDoubles(out + i * outStride + kStep, sums[i][1]);
  }
}

}  // namespace

HarmonicProjector::HarmonicProjector(std::vector<double> frequenciesHz, std::size_t harmonics, double rateHz)
    : frequenciesHz_(std::move(frequenciesHz)),
      harmonics_(harmonics),
      rateHz_(rateHz),
      stride_(padded(frequenciesHz_.size())) {}

// Every other row is of the other symmetry, and so all zeros, which the factor leaves out.
void HarmonicProjector::place(const Matrix& rows, std::size_t frequency, Half& half) {
  gram(rows, factor_);
  factorise(factor_);
  whitenerOf(factor_, whitener_);
  multiply(whitener_, rows, own_);
  for (std::size_t j = 0; j < std::min(own_.rows(), harmonics_); ++j) {
    const std::size_t column = j * stride_ + frequency, within = column % kPanelColumns;
    float* out = &half.basis[(column - within) * foldedSamples() + within];
    for (std::size_t t = 0; t < foldedSamples(); ++t) out[t * kPanelColumns] = static_cast<float>(own_[j][t]);
  }
}

void HarmonicProjector::makeBases() {
  for (Half& half : halves_) half.basis.assign(roundedUp(columns(), kPanelColumns) * foldedSamples(), 0);
  for (std::size_t k = 0; k < frequenciesHz_.size(); ++k) {
    sinusoids_.reshape(0, samples_);
    for (std::size_t harmonic = 1; harmonic <= harmonics_; ++harmonic) {
      const double cycles = static_cast<double>(harmonic) * frequenciesHz_[k] / rateHz_;
      const double atStart = -kTurn * cycles * static_cast<double>(samples_ - 1) / 2;
      if (cycles > 0 && cycles < 0.5) appendSinusoid(cycles, atStart, samples_, sinusoids_);
    }
    sinusoids_.centreRows();
    even_.reshape(sinusoids_.rows(), foldedSamples());
    odd_.reshape(sinusoids_.rows(), foldedSamples());
    for (std::size_t row = 0; row < sinusoids_.rows(); ++row)
      fold(sinusoids_[row], samples_, even_[row], odd_[row]);
    place(even_, k, halves_[0]);
    place(odd_, k, halves_[1]);
  }
}

void HarmonicProjector::begin(std::size_t samples) {
  rows_ = 0;
  if (samples_ == samples) return;
  samples_ = samples;
  makeBases();
}

void HarmonicProjector::add(const Matrix& signal) {
  const std::size_t size = roundedUp(rows_ + signal.rows(), kTileRows) * foldedSamples();
  for (Half& half : halves_) half.signals.resize(std::max(size, half.signals.size()));
  for (std::size_t row = 0; row < signal.rows(); ++row, ++rows_) {
    const std::size_t first = rows_ * foldedSamples();
    fold(signal[row], samples_, &halves_[0].signals[first], &halves_[1].signals[first]);
  }
}

MatrixView HarmonicProjector::project() {
  // Tiles reach past the last row and column. The odd half writes over what the even one spills.
  projections_.reshape(roundedUp(rows_, kTileRows), 2 * columns() + kPanelColumns);
  const std::size_t samples = foldedSamples();
  vectorised([&]<typename V>(V) {
    using Floats = FloatsAsWideAs<V>;
    for (std::size_t side = 0; side < halves_.size(); ++side) {
      for (std::size_t column = 0; column < columns(); column += 2 * sizeof(Floats) / sizeof(float)) {
        const std::size_t within = column % kPanelColumns;
        const float* panel = &halves_[side].basis[(column - within) * samples + within];
        for (std::size_t row = 0; row < rows_; row += kTileRows) {
          projectTile<Floats>(&halves_[side].signals[row * samples], panel, samples,
                              projections_[row] + side * columns() + column, projections_.columns());
        }
      }
    }
  });
  return projections_.view().someRows(0, rows_).someColumns(0, 2 * columns());
}

}  // namespace photic::decode
