#pragma once

#include <string>

#include "appliance/dsp/live_decoders.h"
#include "core/json.h"

// Models are JSON texts with a version, which later releases keep reading.
namespace photic {

// All of a model but its numbers: version, paradigm, method, chosen_method, summary, sessions, rate_hz,
// channels, mains_hz, window and, for SSVEP, targets. Throws InputError if it cannot be read.
Json describeModel(const std::string& model);

// Whether a live decoder could use it: the same rate and channels, and for SSVEP the same targets.
bool fitsSsvep(const std::string& model, const SsvepSetup& setup);
bool fitsCvep(const std::string& model, const Montage& montage);
bool fitsErp(const std::string& model, const Montage& montage);

}  // namespace photic
