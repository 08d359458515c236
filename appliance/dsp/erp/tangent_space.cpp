#include "appliance/dsp/erp/tangent_space.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "appliance/dsp/math/solvers.h"

namespace photic::decode {
namespace {

constexpr double kRidge = 0.03;
constexpr double kRidgeOfVersion1 = 1e-4;

void addToDiagonal(Matrix& square, double value) {
  for (std::size_t i = 0; i < square.rows(); ++i) square[i][i] += value;
}

void addRidge(Matrix& covariance, double share) {
  addToDiagonal(covariance, share * trace(covariance) / static_cast<double>(covariance.rows()) + 1e-30);
}

// The lower triangle, weighted so that the row is as long as the matrix.
void flatten(const Matrix& symmetric, Matrix& row) {
  row.reshape(1, symmetric.rows() * (symmetric.rows() + 1) / 2);
  double* out = row[0];
  for (std::size_t i = 0; i < symmetric.rows(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) *out++ = symmetric[i][j] * (i == j ? 1 : std::numbers::sqrt2);
  }
}

}  // namespace

Matrix TangentSpace::centringOf(const Matrix& prototypes, const Matrix& meanComponents) {
  Matrix both = prototypes;
  both.appendRows(meanComponents);
  Matrix mean = gram(both);
  for (std::size_t i = prototypes.rows(); i < mean.rows(); ++i) {
    for (std::size_t j = prototypes.rows(); j < mean.rows(); ++j) mean[i][j] = i == j ? 1 : 0;
  }
  addRidge(mean, kRidge);
  return whitenerOf(mean);
}

// The logarithm of C is taken as its Pade approximant 2 I - 4 (C + I)^-1. That agrees with it to the second
// order, is bounded for an artefact, and needs no eigenvectors.
const Matrix& TangentSpace::tangentOf(const Matrix& prototypes, const Matrix& components,
                                      const Matrix& centring) {
  both_.assign(prototypes);
  both_.appendRows(components);
  gram(both_, covariance_);
  addRidge(covariance_, kRidge);
  multiply(centring, covariance_, half_);
  multiplyTransposed(half_, centring, covariance_);
  addToDiagonal(covariance_, 1);
  factorise(covariance_);
  whitenerOf(covariance_, whitener_);
  multiply(transposed(whitener_), whitener_, covariance_);
  covariance_.scale(-4);
  addToDiagonal(covariance_, 2);
  flatten(covariance_, tangent_);
  return tangent_;
}

Matrix tangentOfVersion1(const Matrix& prototypes, const Matrix& components, const Matrix& centring) {
  Matrix both = prototypes, tangent;
  both.appendRows(components);
  Matrix covariance = gram(both);
  addRidge(covariance, kRidgeOfVersion1);
  const auto logarithm = [](double value) { return std::log(std::max(value, 1e-300)); };
  flatten(matrixFunction(congruent(centring, covariance), logarithm), tangent);
  return tangent;
}

}  // namespace photic::decode
