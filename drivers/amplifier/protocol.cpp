#include "drivers/amplifier/protocol.h"

namespace photic {

bool drainPort(Port& port, Clock& clock, Duration quiet) {
  const Instant deadline = clock.now() + 2s;
  while (clock.now() < deadline) {
    if (port.read(clock.now() + quiet).bytes.empty()) return true;
  }
  return false;
}

}  // namespace photic
