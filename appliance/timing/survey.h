#pragma once

#include "appliance/timing/evidence.h"
#include "appliance/timing/findings.h"

namespace photic {

// Looks at a finished recording as a whole: the loopback's spectrum, leaks into the EEG, and whatever else
// deserves a warning.
void survey(SessionReader& reader, const Evidence& evidence, std::optional<Duration> calibratedLag,
            Findings& findings);

}  // namespace photic
