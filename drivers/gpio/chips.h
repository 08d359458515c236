#pragma once

#include <optional>
#include <string>
#include <vector>

namespace photic {

struct GpioChip {
  std::string path;
  std::string label;
  unsigned lines = 0;
  int error = 0;  // errno, if it could not be opened

  // It is the one behind the 40-pin header.
  bool isPis() const;
};

std::vector<GpioChip> listGpioChips();

// `wanted` is a label or a path; empty finds the Pi's. Throws Error.
GpioChip findGpioChip(const std::string& wanted);

// Why a line cannot be taken, with what to do about it; nothing if it is free.
std::optional<std::string> whyUnavailable(const GpioChip& chip, unsigned line);

}  // namespace photic
