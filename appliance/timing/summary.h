#pragma once

#include "appliance/timing/evidence.h"
#include "appliance/timing/findings.h"

// Findings as they are stored: JSON for the report, and prose for a paper.
namespace photic {

std::string summaryJson(const Evidence& evidence, const Findings& findings);
// The result with its measures filled in.
TrialResult storedResult(const TrialFinding& finding);
std::string methodsText(const SessionSetup& setup, const Evidence& evidence, const Findings& findings);

}  // namespace photic
