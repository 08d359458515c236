#pragma once

#include <optional>
#include <string_view>

namespace photic {

// How many microvolts a unit is, such as "mV" or "microvolts". Nothing if it is no voltage.
std::optional<double> microvoltsIn(std::string_view unit);

}  // namespace photic
