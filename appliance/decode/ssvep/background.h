#pragma once

#include <vector>

#include "appliance/decode/ssvep/references.h"

// The EEG that is there without flicker, alpha included, as a multichannel autoregression. What it cannot
// predict is white, so a response stands out by the same amount at any frequency and on any head.
namespace photic::decode {

inline constexpr double kBackgroundSeconds = 8;

struct Background {
  Matrix lagged;  // for each lag from 0, a square block with the sums of x(t) x(t - lag)'
  std::size_t samples = 0;
};

// The longest autoregression that is worth its time, for so many channels.
std::size_t affordableOrder(std::size_t channels, double rateHz);

// How a sinusoid stands among the frequencies beside it, along the direction in which it is strongest.
class LineProbe {
 public:
  // Shares of the power in that direction.
  struct Shape {
    double line = 0;
    double beside = 0;  // the mean of `sideBins` Fourier bins on each side
  };
  Shape operator()(MatrixView basis, double cyclesPerSample, int sideBins);

 private:
  Matrix sinusoids_, projections_, direction_, along_;
};

// Sums up the EEG from before a window. Artefacts are turned down, and a response that was already steady is
// taken out: it would otherwise be whitened away.
class BackgroundMeter {
 public:
  BackgroundMeter(std::vector<double> frequenciesHz, double rateHz, std::size_t lags);

  // Spoils `history`, of which `intact` samples were not lost.
  void measure(Matrix& history, std::size_t intact, Background& background);

 private:
  void limitBursts(Matrix& history);
  void removeSteadyResponse(Matrix& history);

  std::vector<double> frequenciesHz_;
  double rateHz_;
  std::size_t lags_;
  References fundamentals_;
  Orthonormaliser orthonormalise_;
  LineProbe probe_;
  Matrix projections_, sinusoid_, block_;
  std::vector<double> powers_, sorted_;
};

class Whitener {
 public:
  explicit Whitener(double rateHz) : rateHz_(rateHz) {}

  // An orthonormal basis of the prediction errors in `signal` after its first `lead` columns. The model is
  // fitted to the background and the signal together, through the rows of `spatial` unless that is empty.
  // Valid until the next call.
  const Matrix& operator()(MatrixView signal, std::size_t lead, const Background& background,
                           MatrixView spatial);

 private:
  void mix(MatrixView weights, std::size_t order);
  void fit(std::size_t order);

  double rateHz_;
  Matrix signal_, lagged_, spare_, half_, block_, factor_, sphering_, predictors_, taps_, errors_;
  Orthonormaliser orthonormalise_;
};

}  // namespace photic::decode
