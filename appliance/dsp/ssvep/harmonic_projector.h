#pragma once

#include <array>
#include <vector>

#include "appliance/dsp/math/matrix.h"

namespace photic::decode {

// Projects signals onto an orthonormal basis of each frequency's harmonics, less their means. Harmonics that
// the sample rate cannot hold are left out.
//
// About the middle of a window a cosine is even and a sine is odd, so each needs only half of a signal that
// has been folded there. The sums are in single precision, which for rows of length 1 is right to
// a few millionths.
class HarmonicProjector {
 public:
  HarmonicProjector(std::vector<double> frequenciesHz, std::size_t harmonics, double rateHz);

  // Forgets the signals. The bases are kept until another length is asked for.
  void begin(std::size_t samples);
  void add(const Matrix& signal);
  // A row for each row that was added. Basis vector j of frequency k is column j * stride() + k, so that
  // vector code can take neighbouring frequencies together.
  MatrixView project();

  std::size_t stride() const { return stride_; }
  std::size_t dimensions() const { return 2 * harmonics_; }
  std::size_t count() const { return frequenciesHz_.size(); }

 private:
  // The even or the odd part.
  struct Half {
    std::vector<float> signals;  // by row, then sample
    std::vector<float> basis;    // by panel of columns, then sample, then column
  };
  void makeBases();
  void place(const Matrix& rows, std::size_t frequency, Half& half);
  std::size_t columns() const { return harmonics_ * stride_; }
  std::size_t foldedSamples() const { return (samples_ + 1) / 2; }

  std::vector<double> frequenciesHz_;
  std::size_t harmonics_;
  double rateHz_;
  std::size_t stride_;
  std::size_t samples_ = 0;
  std::size_t rows_ = 0;
  std::array<Half, 2> halves_;
  Matrix sinusoids_, even_, odd_, factor_, whitener_, own_, projections_;
};

}  // namespace photic::decode
