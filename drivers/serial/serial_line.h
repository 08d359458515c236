#pragma once

#include <optional>
#include <string>

#include "core/json_fields.h"
#include "core/unique_fd.h"

namespace photic {

// The key "baud", if it is there.
std::optional<int> readBaudRate(JsonFields& fields);

// Opens a serial device raw (8N1, no flow control) and non-blocking, and locks it against other programs.
// `key` is the rig key that named the path, for messages.
UniqueFd openSerialLine(const std::string& path, int baud, const std::string& key);

// Asks an FTDI adapter to hold bytes for 1 ms instead of 16. Returns advice if it still holds them longer.
std::string lowerLatency(const UniqueFd& line, const std::string& path);

// Opens and closes the device once with RTS/CTS flow control on.
void pulseFlowControl(const std::string& path, int baud, const std::string& key);

}  // namespace photic
