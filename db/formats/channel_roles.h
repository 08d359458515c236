#pragma once

#include "db/formats/format_reader.h"

namespace photic {

// Decides what each channel of a file is, from its name, its unit and the user's options, and brings all
// voltages to microvolts. At most one channel is the loopback, and at most one the marker.
void assignRoles(const ReadRequest& request);

}  // namespace photic
