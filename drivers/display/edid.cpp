#include "drivers/display/edid.h"

#include <fmt/format.h>

#include <cstdint>

#include "core/text.h"

namespace photic {
namespace {

using namespace std::string_view_literals;

// The text of one of the four 18-byte descriptors.
std::string descriptorText(std::string_view edid, char tag) {
  for (std::size_t at = 54; at < 126; at += 18) {
    if (edid.substr(at, 3) != "\0\0\0"sv || edid[at + 3] != tag) continue;
    std::string text;
    for (const char letter : edid.substr(at + 5, 13)) {
      if (letter == '\n') break;
      if (letter >= ' ' && letter <= '~') text += letter;
    }
    return std::string(trim(text));
  }
  return "";
}

}  // namespace

std::string monitorName(std::string_view edid) {
  if (edid.size() < 128 || !edid.starts_with("\0\xFF\xFF\xFF\xFF\xFF\xFF\0"sv)) return "";
  const auto byte = [&](std::size_t at) -> std::uint32_t { return static_cast<std::uint8_t>(edid[at]); };
  // Three letters of five bits each.
  const std::uint32_t letters = byte(8) << 8 | byte(9);
  std::string maker;
  for (const int shift : {10, 5, 0}) maker += static_cast<char>('@' + (letters >> shift & 31));

  std::string model = descriptorText(edid, '\xFC');
  if (model.empty()) model = fmt::format("{:04X}", byte(10) | byte(11) << 8);
  std::string serial = descriptorText(edid, '\xFF');
  const std::uint32_t number = byte(12) | byte(13) << 8 | byte(14) << 16 | byte(15) << 24;
  if (serial.empty() && number != 0) serial = std::to_string(number);
  return std::string(trim(fmt::format("{} {} {}", maker, model, serial)));
}

}  // namespace photic
