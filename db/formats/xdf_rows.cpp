#include "db/formats/xdf_rows.h"

#include <algorithm>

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
  return true;
}

}  // namespace photic
