#include "core/voltage.h"

#include <algorithm>
#include <array>

#include "core/text.h"

namespace photic {

std::optional<double> microvoltsIn(std::string_view unit) {
  // The micro sign, the Greek letter, and each after it was once read as Latin-1.
  constexpr std::array<std::string_view, 7> kMicrovolts{"uv", "muv", "auv", "µv", "μv", "Âµv", "Î¼v"};
  const std::string name = asciiLower(trim(unit));
  if (std::ranges::count(kMicrovolts, name) > 0 || name.starts_with("microv")) return 1;
  if (name == "mv" || name.starts_with("milliv")) return 1e3;
  if (name == "v" || name.starts_with("volt")) return 1e6;
  if (name == "nv") return 1e-3;
  return std::nullopt;
}

}  // namespace photic
