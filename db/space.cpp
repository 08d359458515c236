#include "db/space.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "core/error.h"
#include "db/lock_file.h"

namespace photic {

double freeSpaceBeside(const std::filesystem::path& file) {
  std::error_code error;
  const auto space = std::filesystem::space(
      std::filesystem::exists(file, error) ? file : std::filesystem::absolute(file).parent_path(), error);
  return error || space.capacity == 0 ? std::numeric_limits<double>::infinity()
                                      : static_cast<double>(space.available);
}

double storedBytesPerSecond(const SignalLayout& layout) {
  constexpr double kOverviewAndPages = 1.2;
  constexpr double kFramesEventsAndSlack = 16'000;
  const double counts = 4 * layout.rateHz * static_cast<double>(layout.channels.size());
  const double arrivals = 16 * std::min(layout.rateHz, 1000.0);
  return (counts + arrivals) * kOverviewAndPages + kFramesEventsAndSlack;
}

double reserveBytes(const SignalLayout& layout) { return 12e6 + 2 * storedBytesPerSecond(layout); }

void requireRoomToCopy(const std::filesystem::path& database) {
  const double free = freeSpaceBeside(database);
  if (free > (isLocked(database, kEngineByte) ? 64e6 : 2e6)) return;
  throw Error(fmt::format("The disk is nearly full ({} left). Free some space, then try again.",
                          describeBytes(free)));
}

std::string describeBytes(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.1f} MB", bytes / 1e6) : fmt::format("{:.1f} GB", bytes / 1e9);
}

}  // namespace photic
