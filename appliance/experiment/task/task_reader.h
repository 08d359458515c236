#pragma once

#include "appliance/experiment/experiment.h"
#include "core/json_fields.h"

namespace photic {

// Reads the file's "task" and "decoder". A task writes the experiment's sequences and blocks; without one,
// call this after they have been read.
void readTask(JsonFields& file, Experiment& experiment);

}  // namespace photic
