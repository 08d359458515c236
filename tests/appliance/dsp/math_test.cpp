#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <algorithm>

#include "appliance/dsp/cursor/burg.h"
#include "appliance/dsp/math/simd.h"
#include "appliance/dsp/math/solvers.h"
#include "appliance/dsp/math/stream.h"
#include "appliance/dsp/ssvep/cca.h"
#include "appliance/dsp/ssvep/phase.h"
#include "core/angles.h"
#include "tests/support/eeg/synthetic_eeg.h"

namespace photic::decode {
namespace {

std::size_t anyFrom(std::size_t lowest, std::size_t highest) {
  return *rc::gen::resize(100, rc::gen::inRange(lowest, highest + 1));
}

// For a property: either width of vector, until it goes out of scope.
struct AnyWidth {
  AnyWidth() { wideVectorsAllowed = *rc::gen::arbitrary<bool>(); }
  ~AnyWidth() { wideVectorsAllowed = true; }
};

Matrix noise(std::size_t rows, std::size_t columns, Random& random) {
  Matrix matrix(rows, columns);
  std::generate_n(matrix[0], matrix.size(), [&] { return random.normal(); });
  return matrix;
}

double distance(Matrix a, const Matrix& b) {
  a.add(b, -1);
  return std::sqrt(inner(a, a));
}

RC_GTEST_PROP(Matrices, MultiplyInAnyShape, (std::uint64_t seed)) {
  const AnyWidth width;
  Random random(seed);
  const Matrix a = noise(anyFrom(1, 9), anyFrom(1, 21), random),
               b = noise(a.columns(), anyFrom(1, 37), random);
  Matrix expected(a.rows(), b.columns());
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t j = 0; j < b.columns(); ++j) {
      for (std::size_t k = 0; k < a.columns(); ++k) expected[i][j] += a[i][k] * b[k][j];
    }
  }
  RC_ASSERT(distance(product(a, b), expected) < 1e-11);
  RC_ASSERT(distance(productTransposed(a, transposed(b)), expected) < 1e-11);
  RC_ASSERT(distance(gram(b), product(b, transposed(b))) < 1e-11);
}

RC_GTEST_PROP(Matrices, AnOrthonormalBasisLeavesOutFlatAndDuplicateRows, (std::uint64_t seed)) {
  const AnyWidth width;
  Random random(seed);
  const std::size_t rank = anyFrom(1, 8);
  Matrix signal(1, 50);
  std::fill_n(signal[0], 50, 187500.0);
  const Matrix sound = noise(rank, 50, random);
  signal.appendRows(sound.view().someRows(0, 1));
  signal.appendRows(sound);
  Orthonormaliser orthonormalise;
  const Matrix& basis = orthonormalise(signal);
  RC_ASSERT(basis.rows() == rank);
  RC_ASSERT(distance(gram(basis), Matrix::identity(rank)) < 1e-9);
  signal.centreRows();
  RC_ASSERT(distance(product(productTransposed(signal, basis), basis), signal) < 1e-9);
}

TEST(Filters, BandPassIsButterworthAndNotchIsTwoHertzWide) {
  const auto warped = [](double hz) { return std::tan(kTurn / 2 * hz / 250); };
  for (const double hz : {1.0, 6.0, 20.0, 40.0, 70.0}) {
    const double x =
        (warped(hz) * warped(hz) - warped(6) * warped(40)) / (warped(hz) * (warped(40) - warped(6)));
    EXPECT_NEAR(std::norm(responseOf(bandPass(6, 40, 250), hz, 250)), 1 / (1 + std::pow(x, 8)), 1e-9);
  }
  EXPECT_NEAR(std::abs(responseOf(mainsNotches(0, 250), 50, 250)), 0, 1e-9);
  EXPECT_NEAR(std::abs(responseOf(mainsNotches(0, 250), 60, 250)), 0, 1e-9);
  EXPECT_NEAR(std::norm(responseOf(mainsNotches(60, 250), 61, 250)), 0.5, 0.01);
}

RC_GTEST_PROP(Windows, NeverNeedASampleFromAfterTheirEnd, ()) {
  const auto thousandths = [](std::size_t lowest, std::size_t highest) {
    return static_cast<double>(anyFrom(lowest, highest)) / 1000;
  };
  const double onset = thousandths(0, 9'000'000), start = thousandths(0, 500),
               length = thousandths(200, 4000);
  const double rateHz = *rc::gen::element(125.0, 240.0, 250.0, 256.0, 500.0);
  const Stretch window = stretchAfter(onset, start, length, rateHz);
  RC_ASSERT(static_cast<double>(window.first + window.count) <= std::ceil(onset + (start + length) * rateHz));
  RC_ASSERT(std::abs(static_cast<double>(window.count) - length * rateHz) < 1.5);
}

RC_GTEST_PROP(Streams, DoNotDependOnHowTheyAreCutIntoSlices, ()) {
  const AnyWidth width;
  test::SyntheticEeg eeg(500, anyFrom(1, 5), 1, 1);
  eeg.lose(0.2, 0.05);
  const int decimation = static_cast<int>(anyFrom(1, 3));
  const auto filtered = [&](std::size_t sliceSamples) {
    FilteredStream stream({500, 50, decimation, subBands(2, 40, 500)}, eeg.montage().names.size(), 2);
    test::Feeder(eeg, stream, static_cast<std::int64_t>(sliceSamples)).upTo(1);
    RC_ASSERT(!stream.holds({0, 160}, 2) && stream.holds({130, 30}, 2));
    Matrix signal;
    stream.copy(1, {0, 160}, signal);
    return signal;
  };
  RC_ASSERT(distance(filtered(500), filtered(anyFrom(1, 70))) == 0.0);
}

TEST(Streams, DoNotRingAfterAGapInWhichTheOffsetMoved) {
  test::SyntheticEeg eeg(250, 1, 3, 1);
  for (std::int64_t sample = 400; sample < eeg.samples(); ++sample) eeg.at(sample, 0) += 50'000;
  eeg.lose(1, 0.6);
  FilteredStream stream({250, 50, 1, {bandPass(1, 20, 250)}}, 1, 3);
  test::Feeder(eeg, stream).upTo(3);
  Matrix after;
  stream.copy(0, {400, 350}, after);
  EXPECT_LT(std::sqrt(inner(after, after) / 350), 15);
}

RC_GTEST_PROP(CanonicalCorrelation, IsWhatAnEigensolverFinds, (std::uint64_t seed)) {
  const AnyWidth width;
  Random random(seed);
  const std::size_t harmonics = anyFrom(1, 5), samples = anyFrom(50, 90);
  const std::vector<double> frequencies{8, 9.3, 12, 15.8, 31};
  Matrix signal = noise(anyFrom(1, 12), samples, random);
  // Two channels that are all response make the largest root a double one.
  if (*rc::gen::arbitrary<bool>()) appendSinusoid(12.0 / 125, 1, samples, signal);
  Cca cca(frequencies, harmonics, 125);
  const std::span<const double> found = cca.correlate(signal, samples);
  signal.centreRows();
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    Matrix references;
    for (double hz = frequencies[k]; references.rows() < 2 * harmonics && hz < 62.5; hz += frequencies[k]) {
      references.reshape(references.rows() + 2, samples);
      for (std::size_t t = 0; t < samples; ++t) {
        references[references.rows() - 2][t] = std::sin(kTurn * hz * static_cast<double>(t) / 125);
        references[references.rows() - 1][t] = std::cos(kTurn * hz * static_cast<double>(t) / 125);
      }
    }
    references.centreRows();
    const auto inverse = [](const Matrix& rows, double (*root)(double)) {
      return matrixFunction(gram(rows), root);
    };
    const Matrix explained =
        congruent(productTransposed(signal, references), inverse(references, [](double x) { return 1 / x; }));
    const Matrix shares = congruent(inverse(signal, [](double x) { return 1 / std::sqrt(x); }), explained);
    RC_ASSERT(std::abs(found[k] - std::sqrt(eigensystemOf(shares).values[0])) < 1e-6);
  }
}

// The coefficients, and then the variance.
std::vector<double> textbookBurg(std::vector<double> forward, std::size_t order) {
  const std::size_t count = forward.size();
  const double mean = sum(forward.data(), count) / static_cast<double>(count);
  for (double& value : forward) value -= mean;
  std::vector<double> backward = forward, a(order + 2);
  a[0] = 1;
  for (std::size_t m = 1; m <= order; ++m) {
    const double *f = &forward[m], *b = backward.data();
    const double energy = dot(f, f, count - m) + dot(b, b, count - m), k = -2 * dot(f, b, count - m) / energy;
    const std::vector<double> forwardBefore = forward, before = a;
    addScaled(&forward[m], b, k, count - m);
    addScaled(backward.data(), &forwardBefore[m], k, count - m);
    for (std::size_t i = 1; i <= m; ++i) a[i] += k * before[m - i];
    a.back() = (1 - k * k) * energy / static_cast<double>(2 * (count - m));
  }
  return a;
}

RC_GTEST_PROP(SlidingBurg, IsTheTextbookBurgOfTheLastWindow, (std::uint64_t seed)) {
  const AnyWidth width;
  const std::size_t channels = anyFrom(1, 6), order = anyFrom(1, 32), window = anyFrom(2 * order + 2, 200);
  const std::size_t slice = anyFrom(1, window), slices = window / slice + anyFrom(1, 5);
  Random random(seed);
  Matrix signal = noise(channels, slice * slices, random);
  for (std::size_t c = 0; c < channels; ++c) {
    for (std::size_t t = 1; t < signal.columns(); ++t) signal[c][t] += 0.9 * signal[c][t - 1];
    for (std::size_t t = 0; t < signal.columns(); ++t) signal[c][t] += 180'000;
  }
  SlidingBurg burg(channels, order, window, slice);
  for (std::size_t t = 0; t < signal.columns(); ++t) {
    for (std::size_t c = 0; c < channels; ++c) burg.slice()[t % slice][c] = signal[c][t];
    if ((t + 1) % slice == 0) burg.push();
  }
  for (std::size_t c = 0; c < channels; ++c) {
    const double* end = signal[c] + signal.columns();
    const std::vector<double> expected = textbookBurg({end - window, end}, order);
    for (std::size_t i = 0; i <= order; ++i)
      RC_ASSERT(std::abs(burg.coefficients()[i][c] - expected[i]) < 1e-7);
    RC_ASSERT(std::abs(burg.variances()[c] / expected.back() - 1) < 1e-7);
  }
}

TEST(CircularStatistics, AverageAcrossTheSeam) {
  const CircularSummary summary = summariseAngles(std::vector{170.0, -170.0, -160.0, 180.0});
  EXPECT_NEAR(summary.meanDegrees, -175, 1e-9);
  EXPECT_NEAR(summary.resultant, (std::cos(kTurn / 24) + std::cos(kTurn / 72)) / 2, 1e-12);
  EXPECT_NEAR(summary.sdDegrees, 11.2, 0.05);
}

}  // namespace
}  // namespace photic::decode
