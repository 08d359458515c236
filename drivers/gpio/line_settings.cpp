#include "drivers/gpio/line_settings.h"

#include <fmt/format.h>

namespace photic {

unsigned readGpioLine(const JsonValue& value) { return static_cast<unsigned>(value.integer(0, 1023)); }

std::optional<unsigned> readGpioLine(JsonFields& fields, std::string_view key) {
  const std::optional<JsonValue> value = fields.find(key);
  return value ? std::optional(readGpioLine(*value)) : std::nullopt;
}

std::vector<unsigned> readGpioLines(JsonFields& fields, std::string_view key, std::size_t most) {
  const std::optional<JsonValue> value = fields.find(key);
  if (!value) return {};
  if (value->isNumber()) return {readGpioLine(*value)};
  std::vector<unsigned> lines;
  for (const JsonValue& item : value->list()) lines.push_back(readGpioLine(item));
  if (lines.size() > most) value->refuse(fmt::format("has {} lines, and the most is {}", lines.size(), most));
  return lines;
}

void checkLinesDistinct(const std::vector<GpioUse>& uses, const JsonFields& place) {
  for (auto use = uses.begin(); use != uses.end(); ++use) {
    for (auto earlier = uses.begin(); earlier != use; ++earlier) {
      if (earlier->line != use->line || earlier->chip != use->chip) continue;
      place.refuse(fmt::format("GPIO {} is used twice, by {} and by {}; give each its own pin", use->line,
                               earlier->key, use->key));
    }
  }
}

}  // namespace photic
