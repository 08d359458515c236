#pragma once

#include <memory>

#include "drivers/audio/audio.h"
#include "drivers/sim/sim_world.h"

namespace photic {

// A card with its own crystal and a coarse pointer, which plays into `world` and must not outlive it.
std::unique_ptr<AudioOutput> openSimSoundCard(Duration buffer, SimWorld& world, Clock& clock);

}  // namespace photic
