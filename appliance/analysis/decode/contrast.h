#pragma once

#include <array>
#include <string>
#include <string_view>

namespace photic {

// Two kinds of trial or event to tell apart, each a label or a formula. The second counts as the target.
using Contrast = std::array<std::string, 2>;

// "A,B". A comma within quotes or brackets belongs to its formula. Throws InputError.
Contrast parseContrast(std::string_view text);

}  // namespace photic
