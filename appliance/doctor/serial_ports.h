#pragma once

#include <string>
#include <vector>

namespace photic {

struct SerialPort {
  std::string device;  // such as /dev/ttyUSB0
  std::string path;    // the name under /dev/serial/by-id, which survives replugging; or else the device
  std::string description;
  int latencyMs = 0;  // an FTDI adapter's timer
};

// USB adapters and the Pi's own UARTs. None is opened, since that resets some devices.
std::vector<SerialPort> listSerialPorts();

}  // namespace photic
