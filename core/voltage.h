#pragma once

#include <optional>
#include <string_view>

namespace photic {

// How many microvolts a unit is, such as "mV" or "microvolts". Nothing if it is no voltage.
std::optional<double> microvoltsIn(std::string_view unit);

// EEG in microvolts is never this small throughout, so such values are in another unit.
inline constexpr double kLeastEegMicrovolts = 0.05;

}  // namespace photic
