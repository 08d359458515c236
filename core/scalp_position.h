#pragma once

#include <optional>
#include <string_view>

#include "core/point.h"

namespace photic {

// The radius of the ring through Fpz, T8 and Oz.
inline constexpr double kScalpRing = 0.8;

// Seen from above, with the nose at y = 1 and the right ear at x = 1. Nothing for a name that is not of the
// 10-10 system.
std::optional<Point> scalpPosition(std::string_view electrode);

}  // namespace photic
