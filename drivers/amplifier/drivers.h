#pragma once

#include "drivers/amplifier/protocol.h"
#include "drivers/amplifier/settings.h"

namespace photic {

// Whether the device is a Cyton, real or simulated.
bool isCyton(const AmplifierSettings& settings);

// Null for replay, lsl and none. Throws InputError if the settings do not fit the device.
std::unique_ptr<Protocol> makeProtocol(const AmplifierSettings& settings);

// For the drivers that talk to a real device.
PortOpener portOpener(const AmplifierSettings& settings, Clock& clock);

}  // namespace photic
