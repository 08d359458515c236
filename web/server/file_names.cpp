#include "web/server/file_names.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"

namespace photic::web {
namespace {

constexpr std::size_t kLongestPartBytes = 60;
constexpr std::size_t kLongestUploadNameBytes = 240;

bool isPlain(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '-' || c == '_';
}

bool continuesCharacter(char c) { return (c & 0xC0) == 0x80; }

// Leaves out Latin-1's controls and signs, and the block that can turn the direction of the text.
bool isLetter(std::string_view character) {
  return character.size() > 1 && isUtf8(character) && character[0] != '\xC2' &&
         !character.starts_with("\xE2\x80") && !character.starts_with("\xE2\x81");
}

}  // namespace

std::string fileNamePart(std::string_view text) {
  std::string part;
  while (!text.empty()) {
    const auto* end = std::find_if_not(text.begin() + 1, text.end(), continuesCharacter);
    const std::string_view character(text.begin(), end);
    text.remove_prefix(character.size());
    if (part.size() + character.size() > kLongestPartBytes) break;
    if ((character.size() == 1 && isPlain(character[0])) || isLetter(character))
      part += character;
    else if (!part.empty() && !part.ends_with('_'))
      part += '_';
  }
  if (part.ends_with('_')) part.pop_back();
  return part;
}

std::string uploadName(std::string_view name) {
  std::string last(name.substr(name.find_last_of("/\\") + 1));
  std::erase_if(last, [](unsigned char c) { return c < ' '; });
  // The end is kept, since it tells the kind of file.
  last.erase(0, last.size() - std::min(last.size(), kLongestUploadNameBytes));
  return last.find_first_not_of('.') == std::string::npos ? "upload" : last;
}

std::string attachmentHeader(std::string_view name) {
  std::string ascii;
  std::string encoded;
  for (const char c : name) {
    if (isPlain(c) || c == '.') {
      ascii += c;
      encoded += c;
    } else {
      if (!continuesCharacter(c)) ascii += '_';
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(c));
    }
  }
  return fmt::format("attachment; filename=\"{}\"; filename*=UTF-8''{}", ascii, encoded);
}

}  // namespace photic::web
