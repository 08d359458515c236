#include "appliance/dsp/math/matrix.h"

#include <Eigen/Core>

#include <algorithm>

#include "appliance/dsp/math/simd.h"

namespace photic::decode {
namespace {

// Shares of a variable's own variance and of the largest, and a sum of squared microvolts, that count as
// none.
constexpr double kExplained = 1e-11;
constexpr double kNegligible = 1e-15;
constexpr double kSilent = 1e-12;

Eigen::Map<Eigen::ArrayXd> arrayOf(double* values, std::size_t count) {
  return {values, static_cast<Eigen::Index>(count)};
}
Eigen::Map<const Eigen::ArrayXd> arrayOf(const double* values, std::size_t count) {
  return {values, static_cast<Eigen::Index>(count)};
}

template <typename V>
double dotWith(const double* a, const double* b, std::size_t count) {
  constexpr std::size_t kStep = kLanes<V>;
  V first{}, second{};
  std::size_t i = 0;
  for (; i + 2 * kStep <= count; i += 2 * kStep) {
    first += load<V>(a + i) * load<V>(b + i);
    second += load<V>(a + i + kStep) * load<V>(b + i + kStep);
  }
  double total = sumOfLanes(first + second);
  for (; i < count; ++i) total += a[i] * b[i];
  return total;
}

// Three rows by four fill the sixteen registers of AVX2. At the edges the last row is used again.
template <typename V>
void dotTile(MatrixView a, std::size_t aRow, MatrixView b, std::size_t bRow, Matrix& product) {
  const double* left[3];
  const double* right[4];
  for (std::size_t i = 0; i < 3; ++i) left[i] = a[std::min(aRow + i, a.rows - 1)];
  for (std::size_t j = 0; j < 4; ++j) right[j] = b[std::min(bRow + j, b.rows - 1)];
  V sums[3][4] = {};
  std::size_t t = 0;
  for (; t + kLanes<V> <= a.columns; t += kLanes<V>) {
    const V x[3] = {load<V>(left[0] + t), load<V>(left[1] + t), load<V>(left[2] + t)};
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      const V y = load<V>(right[j] + t);
      sums[0][j] += x[0] * y, sums[1][j] += x[1] * y, sums[2][j] += x[2] * y;
    }
  }
#pragma GCC unroll 3
  for (std::size_t i = 0; i < 3; ++i) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      double total = sumOfLanes(sums[i][j]);
      for (std::size_t rest = t; rest < a.columns; ++rest) total += left[i][rest] * right[j][rest];
      if (aRow + i < a.rows && bRow + j < b.rows) product[aRow + i][bRow + j] = total;
    }
  }
}

// Adds kRows rows of A B, kVectors vectors wide, for as long as whole tiles fit. Returns the next column.
template <typename V, std::size_t kRows, std::size_t kVectors>
std::size_t addTiles(MatrixView a, std::size_t row, MatrixView b, std::size_t column, Matrix& total) {
  constexpr std::size_t kStep = kLanes<V>;
  for (; column + kVectors * kStep <= b.columns; column += kVectors * kStep) {
    V sums[kRows][kVectors] = {};
    for (std::size_t k = 0; k < a.columns; ++k) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kRows; ++i) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < kVectors; ++j)
          sums[i][j] += a[row + i][k] * load<V>(b[k] + column + j * kStep);
      }
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kRows; ++i) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kVectors; ++j) {
        double* to = total[row + i] + column + j * kStep;
        store(to, load<V>(to) + sums[i][j]);
      }
    }
  }
  return column;
}

template <typename V, std::size_t kRows, std::size_t kVectors>
std::size_t addRows(MatrixView a, std::size_t row, MatrixView b, Matrix& total) {
  for (; row + kRows <= a.rows; row += kRows) {
    std::size_t column = addTiles<V, kRows, kVectors>(a, row, b, 0, total);
    column = addTiles<V, kRows, 1>(a, row, b, column, total);
    addTiles<double, kRows, 1>(a, row, b, column, total);
  }
  return row;
}

}  // namespace

Matrix Matrix::identity(std::size_t size) {
  Matrix matrix(size, size);
  for (std::size_t i = 0; i < size; ++i) matrix[i][i] = 1;
  return matrix;
}

void Matrix::assign(MatrixView view) {
  reshape(0, view.columns);
  appendRows(view);
}

void Matrix::appendRows(MatrixView other) {
  for (std::size_t row = 0; row < other.rows; ++row)
    values_.insert(values_.end(), other[row], other[row] + other.columns);
  rows_ += other.rows;
  columns_ = other.columns;
}

void Matrix::add(MatrixView other, double weight) {
  for (std::size_t row = 0; row < rows_; ++row) addScaled((*this)[row], other[row], weight, columns_);
}

void Matrix::scale(double factor) { arrayOf(values_.data(), size()) *= factor; }

void Matrix::centreRows() {
  for (std::size_t row = 0; row < rows_; ++row)
    arrayOf((*this)[row], columns_) -= sum((*this)[row], columns_) / static_cast<double>(columns_);
}

double dot(const double* a, const double* b, std::size_t count) {
  return vectorised([=]<typename V>(V) { return dotWith<V>(a, b, count); });
}

double sum(const double* values, std::size_t count) { return arrayOf(values, count).sum(); }

void addScaled(double* to, const double* from, double weight, std::size_t count) {
  arrayOf(to, count) += weight * arrayOf(from, count);
}

double inner(MatrixView a, MatrixView b) {
  double total = 0;
  for (std::size_t row = 0; row < a.rows; ++row) total += dot(a[row], b[row], a.columns);
  return total;
}

double trace(MatrixView square) {
  double total = 0;
  for (std::size_t i = 0; i < square.rows; ++i) total += square[i][i];
  return total;
}

namespace {

void dotTiles(MatrixView a, MatrixView b, bool lowerOnly, Matrix& product) {
  product.reshape(a.rows, b.rows);
  vectorised([&]<typename V>(V) {
    for (std::size_t j = 0; j < b.rows; j += 4) {
      for (std::size_t i = lowerOnly ? j : 0; i < a.rows; i += 3) dotTile<V>(a, i, b, j, product);
    }
  });
}

}  // namespace

void multiplyTransposed(MatrixView a, MatrixView b, Matrix& product) { dotTiles(a, b, false, product); }

void gram(MatrixView a, Matrix& product) {
  dotTiles(a, a, true, product);
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < i; ++j) product[j][i] = product[i][j];
  }
}

void addProduct(MatrixView a, MatrixView b, Matrix& total) {
  vectorised([&]<typename V>(V) { addRows<V, 1, 4>(a, addRows<V, 4, 2>(a, 0, b, total), b, total); });
}

void multiply(MatrixView a, MatrixView b, Matrix& product) {
  product.zero(a.rows, b.columns);
  addProduct(a, b, product);
}

Matrix product(MatrixView a, MatrixView b) {
  Matrix result;
  multiply(a, b, result);
  return result;
}

Matrix productTransposed(MatrixView a, MatrixView b) {
  Matrix result;
  multiplyTransposed(a, b, result);
  return result;
}

Matrix gram(MatrixView a) {
  Matrix result;
  gram(a, result);
  return result;
}

Matrix transposed(MatrixView a) {
  Matrix result(a.columns, a.rows);
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < a.columns; ++j) result[j][i] = a[i][j];
  }
  return result;
}

Matrix congruent(MatrixView w, MatrixView symmetric) { return productTransposed(product(w, symmetric), w); }

void factorise(Matrix& covariance) {
  Matrix& l = covariance;
  const std::size_t size = l.rows();
  double floor = kSilent;
  for (std::size_t i = 0; i < size; ++i) floor = std::max(floor, kNegligible * l[i][i]);
  vectorised([&]<typename V>(V) {
    for (std::size_t j = 0; j < size; ++j) {
      const double left = l[j][j] - dotWith<V>(l[j], l[j], j);
      const bool kept = left > floor && left > kExplained * l[j][j];
      l[j][j] = kept ? std::sqrt(left) : 0;
      const double inverse = kept ? 1 / l[j][j] : 0;
      for (std::size_t i = j + 1; i < size; ++i) l[i][j] = (l[i][j] - dotWith<V>(l[i], l[j], j)) * inverse;
    }
  });
}

void solve(const Matrix& factor, double* values) {
  const auto over = [&](double value, std::size_t i) { return factor[i][i] > 0 ? value / factor[i][i] : 0; };
  for (std::size_t i = 0; i < factor.rows(); ++i) values[i] = over(values[i] - dot(factor[i], values, i), i);
  for (std::size_t i = factor.rows(); i-- > 0;) {
    values[i] = over(values[i], i);
    addScaled(values, factor[i], -values[i], i);
  }
}

void whitenerOf(const Matrix& factor, Matrix& whitener) {
  const std::size_t size = factor.rows();
  whitener.zero(size, size);
  std::size_t rank = 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (!(factor[i][i] > 0)) continue;
    double* row = whitener[rank++];
    row[i] = 1 / factor[i][i];
    for (std::size_t j = 0, earlier = 0; j < i; ++j) {
      if (factor[j][j] > 0) addScaled(row, whitener[earlier++], -factor[i][j] * row[i], j + 1);
    }
  }
  whitener.reshape(rank, size);
}

Matrix whitenerOf(Matrix covariance) {
  factorise(covariance);
  Matrix whitener;
  whitenerOf(covariance, whitener);
  return whitener;
}

const Matrix& Orthonormaliser::operator()(MatrixView signal) {
  centred_.reshape(signal.rows, signal.columns);
  for (std::size_t row = 0; row < signal.rows; ++row) {
    const double mean = sum(signal[row], signal.columns) / static_cast<double>(signal.columns);
    arrayOf(centred_[row], signal.columns) = arrayOf(signal[row], signal.columns) - mean;
  }
  gram(centred_, factor_);
  factorise(factor_);
  whitenerOf(factor_, whitener_);
  multiply(whitener_, centred_, basis_);
  return basis_;
}

}  // namespace photic::decode
