#pragma once

#include <optional>
#include <string>

#include "core/json_fields.h"

namespace photic {

// What a shared data set must say of a recording, and no amplifier can tell. Empty where it is not known.
struct Hookup {
  std::string reference;
  std::string ground;
  std::optional<double> mainsHz;
};

// From the keys `reference`, `ground` and `mains_hz`.
Hookup readHookup(JsonFields& fields);

}  // namespace photic
