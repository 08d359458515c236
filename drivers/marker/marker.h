#pragma once

#include <cstdint>

namespace photic {

// Lines that carry a marker code to the amplifier. They are at 0 when opened and when closed.
class MarkerOutput {
 public:
  virtual ~MarkerOutput() = default;
  // Sets all lines in one write, without waiting or allocating. Throws Error if the write fails.
  virtual void write(std::uint8_t code) = 0;
};

}  // namespace photic
