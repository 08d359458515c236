#pragma once

#include "appliance/certify/certificate.h"

namespace photic {

// The computer that this runs on: its model, processor, system and kernel.
Facts describeMachine();

}  // namespace photic
