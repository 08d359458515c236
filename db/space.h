#pragma once

#include <filesystem>

#include "core/signal_layout.h"

namespace photic {

// In bytes. Unbounded if the file system does not say.
double freeSpaceBeside(const std::filesystem::path& file);

// What a second of a session adds to the database, at most.
double storedBytesPerSecond(const SignalLayout& layout);

// What is left free, so that a session can always be closed and analysed.
double reserveBytes(const SignalLayout& layout);

// Throws Error once an import or a restore has used up the disk. It leaves more than a recorder's reserve, so
// that it is the one to stop.
void requireRoomToCopy(const std::filesystem::path& database);

// "12.3 MB" or "1.5 GB".
std::string describeBytes(double bytes);

}  // namespace photic
