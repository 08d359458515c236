#pragma once

#include <numbers>

namespace photic {

inline constexpr double kTurn = 2 * std::numbers::pi;  // in radians

}  // namespace photic
