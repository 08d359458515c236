// Runs the decoders' matrix kernels and Eigen's on the decoders' shapes, for tests/benchmarks/matrices.py.
//
//   bench-matrices                          lists the cases
//   bench-matrices CASE CONTESTANT ROUNDS   prints the microseconds of one round, and a sum of the result
//
// CONTESTANT is wide, narrow or eigen.
#include <Eigen/Cholesky>

#include <cstdio>
#include <ctime>
#include <string>

#include "appliance/dsp/math/matrix.h"
#include "appliance/dsp/math/simd.h"
#include "core/random.h"

namespace photic::decode {
namespace {

using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

enum class Kernel { Product, ProductTransposed, Gram, Cholesky, Dot };

// The result has `rows` by `columns`, each a sum of `depth` terms.
struct Case {
  const char* name;
  Kernel kernel;
  std::size_t rows, depth, columns;
};
constexpr Case kCases[] = {{"A B: a spatial filter, 9x9x250", Kernel::Product, 9, 9, 250},
                           {"A B: an ERP epoch, 8x8x40", Kernel::Product, 8, 8, 40},
                           {"A B: 32 channels to 10, 10x32x1000", Kernel::Product, 10, 32, 1000},
                           {"A B': lines, 320x250x9", Kernel::ProductTransposed, 320, 250, 9},
                           {"A B': lagged products, 9x2000x9", Kernel::ProductTransposed, 9, 2000, 9},
                           {"A A': a window, 9x250", Kernel::Gram, 9, 250, 9},
                           {"A A': an ERP covariance, 16x40", Kernel::Gram, 16, 40, 16},
                           {"A A': TDCA, 45x250", Kernel::Gram, 45, 250, 45},
                           {"A A': LDA, 320x128", Kernel::Gram, 320, 128, 320},
                           {"Cholesky: 16", Kernel::Cholesky, 16, 40, 16},
                           {"Cholesky: 150", Kernel::Cholesky, 150, 160, 150},
                           {"Dot: 1000", Kernel::Dot, 1, 1000, 1}};

Matrix noise(std::size_t rows, std::size_t columns) {
  Random random(rows);
  Matrix matrix(rows, columns);
  for (std::size_t i = 0; i < matrix.size(); ++i) matrix[0][i] = random.uniform() - 0.5;
  return matrix;
}

Eigen::Map<Rows> mapped(Matrix& matrix) {
  return {matrix[0], static_cast<Eigen::Index>(matrix.rows()), static_cast<Eigen::Index>(matrix.columns())};
}

void runOurs(Kernel kernel, const Matrix& a, const Matrix& b, Matrix& out) {
  if (kernel == Kernel::Product) multiply(a, b, out);
  if (kernel == Kernel::ProductTransposed) multiplyTransposed(a, b, out);
  if (kernel == Kernel::Gram) gram(a, out);
  if (kernel == Kernel::Cholesky) factorise(out = a);
  if (kernel == Kernel::Dot) out[0][0] = dot(a[0], b[0], a.size());
}

void runEigen(Kernel kernel, Matrix& a, Matrix& b, Matrix& out) {
  Eigen::Map<Rows> result = mapped(out);
  if (kernel == Kernel::Product) result.noalias() = mapped(a) * mapped(b);
  if (kernel == Kernel::ProductTransposed) result.noalias() = mapped(a) * mapped(b).transpose();
  if (kernel == Kernel::Gram) {
    result.setZero().selfadjointView<Eigen::Lower>().rankUpdate(mapped(a));
    result.triangularView<Eigen::StrictlyUpper>() = result.transpose();
  }
  if (kernel == Kernel::Cholesky) {
    Eigen::Ref<Rows> place(result = mapped(a));
    const Eigen::LLT<Eigen::Ref<Rows>> inPlace(place);
  }
  if (kernel == Kernel::Dot) out[0][0] = mapped(a).row(0).dot(mapped(b).row(0));
}

void run(const Case& own, const std::string& contestant, int rounds) {
  Matrix a = noise(own.rows, own.depth);
  Matrix b = own.kernel == Kernel::Product ? noise(own.depth, own.columns) : noise(own.columns, own.depth);
  Matrix out(own.rows, own.columns);
  if (own.kernel == Kernel::Cholesky) a = gram(a);
  wideVectorsAllowed = contestant == "wide";
  const bool eigen = contestant == "eigen";
  const std::clock_t began = std::clock();
  for (int round = 0; round < rounds; ++round)
    eigen ? runEigen(own.kernel, a, b, out) : runOurs(own.kernel, a, b, out);
  const double microseconds = 1e6 * static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
  std::printf("%g %.12g\n", microseconds / rounds, mapped(out).sum());
}

}  // namespace
}  // namespace photic::decode

int main(int count, char** words) {
  using namespace photic::decode;
  for (const Case& own : kCases) {
    if (count == 1) std::printf("%zu %s\n", own.rows * own.depth * own.columns, own.name);
    if (count == 4 && std::string(own.name) == words[1]) run(own, words[2], std::stoi(words[3]));
  }
}
