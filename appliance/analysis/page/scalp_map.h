#pragma once

#include <map>
#include <string>

namespace photic {

// Microvolts by electrode, as SVG. Empty unless at least three have a position.
std::string scalpMap(const std::map<std::string, double>& values, std::string_view title);

}  // namespace photic
