#pragma once

#include "appliance/experiment/experiment.h"
#include "core/json_fields.h"

namespace photic {

// Fills in the experiment's sequences, with clones resolved, and its blocks.
void readSequencesAndBlocks(JsonFields& file, Experiment& experiment);

}  // namespace photic
