#include "appliance/session/precision_watch.h"

#include "appliance/analysis/results/result.h"

namespace photic {

void PrecisionWatch::estimate(Instant now) {
  // Each estimate reads the whole session, so they come ever more seldom.
  constexpr int kShareOfElapsed = 30;
  due_ = now + std::max<Duration>(1s, (now - start_) / kShareOfElapsed);
  std::vector<Precision> found = results::precisionSoFar(database_, id_, analysis_);
  const std::scoped_lock lock(mutex_);
  latest_ = std::move(found);
}

std::vector<Precision> PrecisionWatch::latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

}  // namespace photic
