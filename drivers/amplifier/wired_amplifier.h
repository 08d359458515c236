#pragma once

#include "drivers/amplifier/amplifier.h"
#include "drivers/amplifier/protocol.h"

namespace photic {

struct AmplifierLink {
  PortOpener open;
  std::string place;  // in messages: the port
  Duration patience{};
};

// Opens the port and shakes hands. From then on it watches the stream, and reconnects when it breaks.
std::unique_ptr<Amplifier> connectAmplifier(std::unique_ptr<Protocol> protocol, AmplifierLink link,
                                            Clock& clock);

}  // namespace photic
