#pragma once

#include <memory>

#include "drivers/goggles/goggles.h"

namespace photic {

// The same goggles, which a crash of any thread switches off for good before the process dies.
// One pair may exist at a time.
std::unique_ptr<Goggles> darkOnCrash(std::unique_ptr<Goggles> goggles);

}  // namespace photic
