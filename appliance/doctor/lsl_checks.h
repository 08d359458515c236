#pragma once

#include "appliance/doctor/checks.h"

namespace photic {

// It asks the network only if the rig records from LSL.
std::vector<Check> checkLsl(const Rig& rig);

// The streams that answer now. Throws Error without liblsl.
Json describeLslStreams();

}  // namespace photic
