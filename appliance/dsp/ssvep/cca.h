#pragma once

#include <span>
#include <vector>

#include "appliance/dsp/math/filters.h"
#include "appliance/dsp/ssvep/harmonic_projector.h"

namespace photic::decode {

// The bands from 6, 14, 22 ... Hz up to `highHz`, and how much each counts.
std::vector<Cascade> subBands(std::size_t count, double highHz, double rateHz);
double bandWeight(std::size_t band);
double totalBandWeight(std::size_t count);

// Canonical correlation of EEG with the harmonics of each frequency.
class Cca {
 public:
  static constexpr std::size_t kMostHarmonics = 8;
  Cca(std::vector<double> frequenciesHz, std::size_t harmonics, double rateHz);

  // These take the first `samples` columns, and their results are by frequency, valid until the next call.
  // The largest canonical correlation.
  std::span<const double> correlate(const Matrix& signal, std::size_t samples);
  // The weighted sum of its square over the bands.
  std::span<const double> correlateBands(std::span<const Matrix> bands, std::size_t samples);

 private:
  void findSquares(std::span<const Matrix> bands, std::size_t samples);

  HarmonicProjector projector_;
  Orthonormaliser orthonormalise_;
  Matrix squares_;
  std::vector<std::size_t> ranks_;
  std::vector<double> scores_;
};

}  // namespace photic::decode
