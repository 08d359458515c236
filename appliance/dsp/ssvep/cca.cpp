#include "appliance/dsp/ssvep/cca.h"

#include <algorithm>
#include <utility>

#include "appliance/dsp/math/simd.h"

namespace photic::decode {
namespace {

constexpr std::size_t kMostDimensions = 2 * Cca::kMostHarmonics;
constexpr int kMostSteps = 60;
constexpr double kCloseEnough = 1e-7;

// The largest eigenvalue of Z'Z, for one frequency in each lane. It lies between 0 and 1. Only the lower
// triangle is kept.
template <typename V>
class LargestEigenvalue {
 public:
  LargestEigenvalue(MatrixView z, std::size_t size, std::size_t stride) : size_(size) {
    for (std::size_t i = 0; i < size; i += 2) {
      for (std::size_t j = 0; j <= i; j += 2) addBlock(z, i, j, stride);
    }
  }

  // Each step waits for a root and a quotient, so two problems take turns.
  static std::pair<V, V> ofBoth(LargestEigenvalue& a, LargestEigenvalue& b) {
    for (std::size_t last = a.size_ - 1; last > 0; --last) a.reduce(last), b.reduce(last);
    V x = a.upperBound(), y = b.upperBound();
    for (int i = 0; i < kMostSteps; ++i) {
      const V xStep = a.laguerreStep(x), yStep = b.laguerreStep(y);
      x -= xStep, y -= yStep;
      if (sumOfLanes(xStep + yStep) < kCloseEnough) break;
    }
    return {x, y};
  }

 private:
  // Two by two, since the size is even.
  void addBlock(MatrixView z, std::size_t i, std::size_t j, std::size_t stride) {
    V ac{}, ad{}, bc{}, bd{};
    for (std::size_t row = 0; row < z.rows; ++row) {
      const V a = load<V>(z[row] + i * stride), b = load<V>(z[row] + (i + 1) * stride);
      const V c = load<V>(z[row] + j * stride), d = load<V>(z[row] + (j + 1) * stride);
      ac += a * c, ad += a * d, bc += b * c, bd += b * d;
    }
    m_[i][j] = ac, m_[i][j + 1] = ad, m_[i + 1][j] = bc, m_[i + 1][j + 1] = bd;
  }

  // A Householder reflection leaves one element of the last row beside the diagonal.
  void reduce(std::size_t last) {
    V* v = m_[last];
    V square{};
    for (std::size_t i = 0; i < last; ++i) square += v[i] * v[i];
    offSquares_[last] = square;
    if (last == 1) return;
    const V root = squareRoot(square);
    const V length = v[last - 1] < 0 ? -root : root;
    const V half = square + v[last - 1] * length;
    const V inverse = half > 1e-100 ? 1 / half : V{};
    v[last - 1] += length;
    V p[kMostDimensions];
    for (std::size_t i = 0; i < last; ++i) {
      V total = m_[i][i] * v[i];
      for (std::size_t j = 0; j < i; ++j) total += m_[i][j] * v[j], p[j] += m_[i][j] * v[i];
      p[i] = total;
    }
    V along{};
    for (std::size_t i = 0; i < last; ++i) along += p[i] * v[i];
    along *= inverse / 2;
    for (std::size_t i = 0; i < last; ++i) p[i] = (p[i] - along * v[i]) * inverse;
    // Two rows at a time.
    std::size_t i = last % 2;
    if (i == 1) m_[0][0] -= 2 * v[0] * p[0];
    for (; i < last; i += 2) {
      const V v0 = v[i], p0 = p[i], v1 = v[i + 1], p1 = p[i + 1];
      for (std::size_t j = 0; j <= i; ++j) {
        const V vj = v[j], pj = p[j];
        m_[i][j] = m_[i][j] - v0 * pj - p0 * vj;
        m_[i + 1][j] = m_[i + 1][j] - v1 * pj - p1 * vj;
      }
      m_[i + 1][i + 1] -= 2 * v1 * p1;
    }
  }

  // No eigenvalue is larger than the Frobenius norm.
  V upperBound() const {
    V squares = m_[0][0] * m_[0][0];
    for (std::size_t i = 1; i < size_; ++i) squares += m_[i][i] * m_[i][i] + 2 * offSquares_[i];
    return squares < 1 ? squareRoot(squares) : V{} + 1;
  }

  // From above all roots of the characteristic polynomial, this never passes the largest.
  V laguerreStep(V x) const {
    V value = x - m_[0][0], slope = V{} + 1, bend{};
    V valueBefore = slope, slopeBefore{}, bendBefore{};
    for (std::size_t i = 1; i < size_; ++i) {
      const V factor = x - m_[i][i];
      const V nextBend = factor * bend + 2 * slope - offSquares_[i] * bendBefore;
      const V nextSlope = factor * slope + value - offSquares_[i] * slopeBefore;
      const V nextValue = factor * value - offSquares_[i] * valueBefore;
      bendBefore = bend, slopeBefore = slope, valueBefore = value;
      bend = nextBend, slope = nextSlope, value = nextValue;
    }
    const auto n = static_cast<double>(size_);
    const V divisor = slope + squareRoot((n - 1) * ((n - 1) * slope * slope - n * value * bend));
    return ((value > 0) & (slope > 0)) ? n * value / divisor : V{};
  }

  std::size_t size_;
  V m_[kMostDimensions][kMostDimensions];
  V offSquares_[kMostDimensions];
};

}  // namespace

std::vector<Cascade> subBands(std::size_t count, double highHz, double rateHz) {
  std::vector<Cascade> bands;
  for (std::size_t band = 0; band < count; ++band)
    bands.push_back(bandPass(6 + 8 * static_cast<double>(band), highHz, rateHz));
  return bands;
}

double bandWeight(std::size_t band) { return std::pow(static_cast<double>(band + 1), -1.25) + 0.25; }

double totalBandWeight(std::size_t count) {
  double total = 0;
  for (std::size_t band = 0; band < count; ++band) total += bandWeight(band);
  return total;
}

Cca::Cca(std::vector<double> frequenciesHz, std::size_t harmonics, double rateHz)
    : projector_(std::move(frequenciesHz), std::min(harmonics, kMostHarmonics), rateHz),
      scores_(projector_.count()) {}

// With both sides orthonormal, the canonical correlations are the singular values of their product. One
// product serves all bands and frequencies.
void Cca::findSquares(std::span<const Matrix> bands, std::size_t samples) {
  projector_.begin(samples);
  ranks_.clear();
  for (const Matrix& band : bands) {
    const Matrix& basis = orthonormalise_(band.view().someColumns(0, samples));
    projector_.add(basis);
    ranks_.push_back(basis.rows());
  }
  const MatrixView projections = projector_.project();
  const std::size_t stride = projector_.stride();
  squares_.zero(bands.size(), stride);
  vectorised([&]<typename V>(V) {
    for (std::size_t band = 0, first = 0; band < bands.size(); first += ranks_[band++]) {
      const MatrixView z = projections.someRows(first, ranks_[band]);
      for (std::size_t k = 0; z.rows > 0 && k < stride; k += 2 * kLanes<V>) {
        const std::size_t next = std::min(k + kLanes<V>, stride - kLanes<V>);
        LargestEigenvalue<V> a(z.someColumns(k, 0), projector_.dimensions(), stride);
        LargestEigenvalue<V> b(z.someColumns(next, 0), projector_.dimensions(), stride);
        const auto [x, y] = LargestEigenvalue<V>::ofBoth(a, b);
        store(squares_[band] + k, x);
        store(squares_[band] + next, y);
      }
    }
  });
}

std::span<const double> Cca::correlate(const Matrix& signal, std::size_t samples) {
  findSquares({&signal, 1}, samples);
  for (std::size_t k = 0; k < scores_.size(); ++k) scores_[k] = std::sqrt(std::max(0.0, squares_[0][k]));
  return scores_;
}

std::span<const double> Cca::correlateBands(std::span<const Matrix> bands, std::size_t samples) {
  findSquares(bands, samples);
  std::ranges::fill(scores_, 0);
  for (std::size_t band = 0; band < bands.size(); ++band)
    addScaled(scores_.data(), squares_[band], bandWeight(band), scores_.size());
  return scores_;
}

}  // namespace photic::decode
