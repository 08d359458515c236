#pragma once

#include "appliance/script/pool.h"
#include "core/clock.h"
#include "db/recorder.h"
#include "drivers/marker/marker.h"

namespace photic {

// Sends a burst of markers at random intervals, which takes about two seconds. The markers of a steady rhythm
// fit a recording at many places, and those of a fixed order fit every participant's. This burst fits only
// one. The marker loop must have nothing to send meanwhile.
void sendSignature(MarkerOutput& output, const Pool& pool, Clock& clock, Recorder& recorder);

}  // namespace photic
