#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/json_fields.h"

namespace photic {

// One GPIO line that a rig profile takes, and the key that asks for it.
struct GpioUse {
  enum Role { Output, Input, Bus };
  std::string key;
  std::string chip;  // as in the profile; empty is the Pi's
  unsigned line = 0;
  Role role = Output;
};

unsigned readGpioLine(const JsonValue& value);
std::optional<unsigned> readGpioLine(JsonFields& fields, std::string_view key);
// A single number counts as a list of one.
std::vector<unsigned> readGpioLines(JsonFields& fields, std::string_view key, std::size_t most);

// Throws InputError, at `place`, if a line has two uses.
void checkLinesDistinct(const std::vector<GpioUse>& uses, const JsonFields& place);

}  // namespace photic
