#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace photic {

// A whole file. Throws InputError if it cannot be read or is larger than `limitBytes`.
std::string readFile(const std::filesystem::path& path, std::size_t limitBytes);

bool isUtf8(std::string_view bytes);

// Converts from an encoding that iconv knows. Throws InputError, with the line, if the bytes do not fit it.
std::string convertToUtf8(std::string_view bytes, const std::string& encoding);

struct DecodedText {
  std::string text;  // UTF-8, without a byte-order mark
  // Nothing marked the encoding and it is not Unicode, so Windows-1252 was assumed. Tell the user.
  bool guessed = false;
};

// Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else the
// `declared` legacy encoding.
DecodedText decodeText(std::string_view bytes, const std::string& declared = "");

// Without the white space at both ends, no-break spaces included.
std::string_view trim(std::string_view text);
std::string asciiLower(std::string_view text);

// A finite number that fills the whole text, with a decimal point.
std::optional<double> parseNumber(std::string_view text);

}  // namespace photic
