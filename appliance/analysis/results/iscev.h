#pragma once

#include <set>

#include "appliance/analysis/results/result.h"

namespace photic::results {

// What the sweeps of one session's visual evoked potential were made with.
struct VepSweeps {
  SessionInfo session;
  std::set<int> sequences;
  std::vector<double> intervalSeconds;  // from one sweep to the next, within a run
  int unverified = 0;
};

// Holds the stimulus, the recording and the analysis against the standard.
std::vector<StandardCondition> iscevConditions(Database& database, std::span<const VepSweeps> sessions,
                                               const AnalysisSpec& spec, const Vep& vep);

// The traces side by side, and the conditions, as a part of the printable page.
std::string vepMarkup(const Vep& vep, const std::vector<double>& seconds);

}  // namespace photic::results
