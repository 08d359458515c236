#pragma once

#include "appliance/timing/evidence.h"
#include "appliance/timing/findings.h"

namespace photic {

// For a recording that has no plan: finds the edges in its light channel, and holds them against its
// annotations and markers. An annotation that the light clearly came after is moved to the light.
void judgeAnnotations(SessionReader& reader, const Evidence& evidence, Findings& findings);

}  // namespace photic
