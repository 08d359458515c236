#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

// Which edge in a channel came of which command. All are sample numbers with fractions.
namespace photic {

struct Cause {
  double earliest = 0;  // nothing before this can be its effect
  double due = 0;       // its effect is expected a constant lag after this
};

struct PairingRules {
  double period = 0;  // from one cause to the next, usually
  double longestLag = 0;
  // Whether an effect there would have been recorded.
  std::function<bool(double)> recorded;
};

// The effect of each cause. Causes come at a steady pace, so a lag looks much like one that is a period
// longer: this takes the shortest of those that leave the fewest causes without an effect. It gives none at
// all if the effects do not follow the causes, as noise does not.
std::vector<std::optional<double>> pairEffects(std::span<const Cause> causes, std::span<const double> effects,
                                               const PairingRules& rules);

}  // namespace photic
