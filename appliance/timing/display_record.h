#pragma once

#include <optional>
#include <string>

#include "drivers/display/display.h"

namespace photic {

// What a session keeps of its display.
struct DisplayRecord {
  DisplayInfo info;
  double measuredRefreshHz = 0;
  std::optional<Duration> calibratedLag;
};

std::string toJsonText(const DisplayRecord& record);
// Nothing for a session without a display.
std::optional<DisplayRecord> readDisplayRecord(std::string_view json);

}  // namespace photic
