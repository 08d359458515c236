#pragma once

#include "drivers/lsl/library.h"

namespace photic::lsl {

// Ends the connections of an outlet's readers, behind what has been written to them.
//
// A closing outlet of liblsl 1.16 pushes a sample of stale memory to wake its own threads, and its readers
// would take that for data. liblsl has no call that prevents it, so this shuts its sockets first.
void hangUpOnReaders(Outlet& outlet);

}  // namespace photic::lsl
