#include "core/scalp_position.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/angles.h"
#include "core/text.h"

namespace photic {
namespace {

// Rows in tenths of the way from Cz to the nose.
const std::map<std::string, int> kScalpRows{{"n", 5},  {"fp", 4},  {"af", 3}, {"f", 2},   {"fc", 1},
                                            {"ft", 1}, {"c", 0},   {"t", 0},  {"cp", -1}, {"tp", -1},
                                            {"p", -2}, {"po", -3}, {"o", -4}, {"i", -5}};
const std::map<std::string, std::string> kOlderNames{{"t3", "t7"}, {"t4", "t8"}, {"t5", "p7"}, {"t6", "p8"}};

}  // namespace

std::optional<Point> scalpPosition(std::string_view electrode) {
  std::string name = asciiLower(trim(electrode));
  if (kOlderNames.contains(name)) name = kOlderNames.at(name);
  const std::size_t digits = name.find_first_of("z123456789");
  if (digits == std::string::npos || !kScalpRows.contains(name.substr(0, digits))) return std::nullopt;
  const int row = kScalpRows.at(name.substr(0, digits));
  const Point middle{0, row * kScalpRing / 4};
  if (name.substr(digits) == "z") return middle;
  const std::optional<double> number = parseNumber(name.substr(digits));
  if (!number || *number > 10 || *number != std::floor(*number)) return std::nullopt;

  // A row runs from the midline to its place on the ring, which is number 7 or 8, and one step beyond.
  const double steps = std::abs(row) >= 4 ? std::abs(row) : std::ceil(*number / 2);
  const double angle = std::min(std::abs(row), 4) * (row < 0 ? -1 : 1) * kTurn / 20;
  const Point onRing{(std::lround(*number) % 2 == 0 ? 1 : -1) * kScalpRing * std::cos(angle),
                     kScalpRing * std::sin(angle)};
  if (steps > 4) return Point{onRing.x / kScalpRing, onRing.y / kScalpRing};
  return Point{onRing.x * steps / 4, middle.y + (onRing.y - middle.y) * steps * steps / 16};
}

}  // namespace photic
