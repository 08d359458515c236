#pragma once

#include "drivers/amplifier/settings.h"

namespace photic::lsl {

// Records the stream that the settings name as the EEG, and their further streams beside it. It listens for a
// second first, to learn what the stream's description leaves out.
std::unique_ptr<Amplifier> openLslAmplifier(const AmplifierSettings& settings);

}  // namespace photic::lsl
