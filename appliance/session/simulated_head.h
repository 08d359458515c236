#pragma once

#include "appliance/engine/run_state.h"
#include "appliance/session/session.h"
#include "drivers/buttons/buttons.h"
#include "drivers/sim/sim_world.h"

// What the simulated participant gets from outside the model of the physics.
namespace photic {

// It gets the electrodes that the analysis needs, unless the rig names its own. In version 2 it also responds
// to patterns and to a sound's rhythm; in version 1 a seed keeps giving the EEG that it always gave.
SessionRequest withSimulatedHead(SessionRequest request);

// What it is asked by a showing that has a question.
Prompt promptFor(const Showing& showing, const RunState& state);

// Tells it of a showing that has begun, for the planted responses.
void tellOfShowing(SimWorld& world, const Showing& showing, const RunState& state);

}  // namespace photic
