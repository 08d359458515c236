#pragma once

#include "appliance/dsp/math/matrix.h"

// The covariance of an epoch's components with the prototypes and each other, as a point in the tangent space
// of such matrices at their mean.
namespace photic::decode {

class TangentSpace {
 public:
  // For components that are uncorrelated and have a mean energy of 1, as xDAWN makes them.
  static Matrix centringOf(const Matrix& prototypes, const Matrix& meanComponents);

  // One row, valid until the next call.
  const Matrix& tangentOf(const Matrix& prototypes, const Matrix& components, const Matrix& centring);

 private:
  Matrix both_, covariance_, half_, whitener_, tangent_;
};

// With the exact logarithm and hardly a ridge.
Matrix tangentOfVersion1(const Matrix& prototypes, const Matrix& components, const Matrix& centring);

}  // namespace photic::decode
