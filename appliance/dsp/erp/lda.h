#pragma once

#include <functional>
#include <span>

#include "appliance/dsp/erp/erp_model.h"

namespace photic::decode {

// Of an example, in any shape. Valid until the next call.
using FeaturesOf = std::function<const Matrix&(std::size_t example)>;

// Linear discriminant analysis with Ledoit and Wolf's shrinkage. `means` has a row for the nontargets' mean
// features and one for the targets'. The score is 0 midway between them.
//
// If the features are stretches of `bins` samples of several signals, and `bins` is given, the noise is taken
// to be stationary: its covariance then depends only on the lag, and far fewer examples are needed.
Discriminant fitLda(std::span<const ErpExample> examples, const FeaturesOf& featuresOf, const Matrix& means,
                    std::size_t bins = 0);

Matrix classMeansOf(std::span<const ErpExample> examples, const FeaturesOf& featuresOf);

}  // namespace photic::decode
