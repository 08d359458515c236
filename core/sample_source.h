#pragma once

#include <cstdint>
#include <span>

#include "core/signal_layout.h"

namespace photic {

// A recording that is read once from start to end, such as a file that `replay` plays.
class SampleSource {
 public:
  virtual ~SampleSource() = default;
  virtual const SignalLayout& layout() const = 0;
  // Fills `counts` with whole samples, channel by channel within each. Returns how many; 0 at the end.
  virtual std::size_t read(std::span<std::int32_t> counts) = 0;
};

}  // namespace photic
