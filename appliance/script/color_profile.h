#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace photic {

// Turns RGBA pixels whose colours an ICC profile defines into sRGB. A profile for grey or for inks changes
// nothing.
class SrgbConverter {
 public:
  // Throws InputError with words that go on from "the image ...".
  explicit SrgbConverter(std::string_view profile);

  void convert(std::span<std::uint8_t> rgba) const;

 private:
  std::shared_ptr<void> transform_;  // null if there is nothing to change
};

}  // namespace photic
