#pragma once

#include "appliance/doctor/checks.h"

namespace photic {

// What the rig's sound card is. It is opened, but plays nothing. Throws Error.
std::string probeSoundCard(const AudioSettings& settings);

// Whether the rig's sounds would be verified, and what they would get in the way of.
std::vector<Check> checkSoundWiring(const Rig& rig);

}  // namespace photic
