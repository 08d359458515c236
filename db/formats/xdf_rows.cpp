#include "db/formats/xdf_rows.h"

#include <algorithm>
#include <cmath>

namespace photic {

void XdfRows::rewind() {
  samples_.emplace(file_, survey_, eeg_);
  left_ = {};
  inFile_ = 0;
}

bool XdfRows::next(ValueRow& row) {
  if (left_.empty()) {
    if (!samples_->next(chunk_)) return false;
    left_ = chunk_.values;
  }
  std::ranges::copy(left_.first(row.values.size()), row.values.begin());
  left_ = left_.subspan(row.values.size());
  const auto loss = timeline_.losses.find(inFile_++);
  row.lostBefore = loss == timeline_.losses.end() ? 0 : loss->second.lostBefore;
  row.lossEstimated = row.lostBefore > 0 && loss->second.estimated;
  // A sender that closes can leave stale memory, whose size would cost its channels their resolution.
  if (inFile_ == timeline_.samplesInFile && isBeyondAllBefore(row)) {
    droppedLast_ = true;
    return false;
  }
  for (std::size_t c = 0; c < row.values.size(); ++c)
    largest_[c] = std::fmax(largest_[c], std::abs(row.values[c]));
  return true;
}

bool XdfRows::isBeyondAllBefore(const ValueRow& row) const {
  constexpr double kMostGrowth = 1000;
  for (std::size_t c = 0; c < row.values.size(); ++c) {
    if (largest_[c] > 0 && std::abs(row.values[c]) > kMostGrowth * largest_[c]) return true;
  }
  return false;
}

}  // namespace photic
