#pragma once

#include "drivers/serial/port.h"

namespace photic {

// These wait in the kernel, so their times are those of systemClock(). `key` is the rig key that named the
// port, for messages.
std::unique_ptr<Port> openSerialPort(const std::string& path, int baud, const std::string& key);
// A serial device, a named pipe or tcp://HOST:PORT.
std::unique_ptr<Port> openAnyPort(const std::string& address, int baud, const std::string& key);

}  // namespace photic
