#include "drivers/display/mode.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "core/error.h"
#include "core/text.h"

namespace photic {

std::string DisplayMode::name() const {
  return fmt::format("{}x{}@{:g}", width, height, std::round(refreshHz() * 1000) / 1000);
}

ModeRequest parseModeRequest(std::string_view text) {
  std::string lower = asciiLower(trim(text));
  if (lower.ends_with("hz")) lower.resize(lower.size() - 2);
  const std::size_t cross = lower.find('x');
  const std::size_t at = lower.find('@');
  const auto part = [&](std::size_t from, std::size_t to, double lowest, double highest, bool whole) {
    const auto value = cross < at ? parseNumber(lower.substr(from, to - from)) : std::nullopt;
    if (!value || *value < lowest || *value > highest || (whole && *value != std::floor(*value))) {
      throw InputError(fmt::format(
          "\"{}\" is no display mode; write it as 1920x1080@59.94, with 64 to 8192 pixels and 20 to 1000 Hz",
          text));
    }
    return *value;
  };
  return {static_cast<int>(part(0, cross, 64, 8192, true)),
          static_cast<int>(part(cross + 1, at, 64, 8192, true)),
          at == std::string::npos ? 0 : part(at + 1, lower.size(), 20, 1000, false)};
}

DisplayMode typicalMode(const ModeRequest& request) {
  // Totals from CEA-861 and VESA DMT.
  constexpr std::array<DisplayMode, 7> kStandard{{{1920, 1080, 2200, 1125},
                                                  {640, 480, 800, 525},
                                                  {800, 600, 1056, 628},
                                                  {1024, 768, 1344, 806},
                                                  {1280, 720, 1650, 750},
                                                  {1280, 1024, 1688, 1066},
                                                  {3840, 2160, 4400, 2250}}};
  DisplayMode mode = kStandard.front();
  if (request.width > 0) {
    mode = {request.width, request.height, request.width + 160, request.height + request.height / 24};
  }
  for (const DisplayMode& standard : kStandard) {
    if (standard.width == mode.width && standard.height == mode.height) mode = standard;
  }
  mode.pixelClockHz =
      std::llround((request.refreshHz > 0 ? request.refreshHz : 60) * mode.htotal * mode.vtotal);
  return mode;
}

}  // namespace photic
