#include "core/text.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>

#include "core/error.h"
#include "core/unique_fd.h"

namespace photic {
namespace {

using namespace std::string_view_literals;

// Text in these formats starts with an ASCII character, so its zero bytes give the width and order away.
std::string wideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return "UTF-16BE";
  if (bytes.size() >= 4 && bytes.substr(1, 3) == "\0\0\0"sv) return "UTF-32LE";
  if (bytes.size() >= 2 && bytes[1] == '\0') return "UTF-16LE";
  return "";
}

// Windows reads the five bytes that its code page leaves undefined as Latin-1, where iconv refuses them.
std::string fromWindows1252(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const std::string_view defined = bytes.substr(0, bytes.find_first_of("\x81\x8D\x8F\x90\x9D"));
    text += convertToUtf8(defined, "WINDOWS-1252");
    bytes.remove_prefix(defined.size());
    if (bytes.empty()) break;
    text += {'\xC2', bytes.front()};
    bytes.remove_prefix(1);
  }
  return text;
}

}  // namespace

std::string readFile(const std::filesystem::path& path, std::size_t limitBytes) {
  const auto unreadable = [&] {
    return InputError(fmt::format("Cannot read {}: {}.", path.string(), systemReason(errno)));
  };
  const UniqueFd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) throw unreadable();

  std::string bytes;
  std::array<char, 65536> block{};
  while (const ssize_t got = ::read(file.get(), block.data(), block.size())) {
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) throw unreadable();
    bytes.append(block.data(), static_cast<std::size_t>(got));
    if (bytes.size() > limitBytes) {
      throw InputError(fmt::format("{} is larger than the limit of {:g} MB.", path.string(),
                                   static_cast<double>(limitBytes) / (1 << 20)));
    }
  }
  return bytes;
}

bool isUtf8(std::string_view bytes) {
  for (std::size_t i = 0; i < bytes.size();) {
    const auto lead = static_cast<unsigned char>(bytes[i++]);
    if (lead < 0x80) continue;
    const std::size_t more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    if (lead < 0xC2 || lead > 0xF4 || i + more > bytes.size()) return false;
    char32_t code = lead & (0x3F >> more);
    for (const char byte : bytes.substr(i, more)) {
      if ((byte & 0xC0) != 0x80) return false;
      code = code << 6 | (byte & 0x3F);
    }
    i += more;
    constexpr std::array<char32_t, 4> kSmallest{0, 0x80, 0x800, 0x10000};
    if (code < kSmallest[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return false;
  }
  return true;
}

std::string convertToUtf8(std::string_view bytes, const std::string& encoding) {
  // After a slash iconv reads options, such as one that drops what it cannot convert.
  const bool plainName = !encoding.empty() && encoding.find('/') == std::string::npos;
  iconv_t converter = plainName ? iconv_open("UTF-8", encoding.c_str()) : nullptr;
  if (!plainName || reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("The encoding \"{}\" is unknown. Save the file as UTF-8.", encoding));
  }
  std::string text(bytes.size() * 4, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t inLeft = bytes.size();
  std::size_t outLeft = text.size();
  if (inLeft > 0) iconv(converter, &in, &inLeft, &out, &outLeft);
  iconv(converter, nullptr, nullptr, &out, &outLeft);
  iconv_close(converter);
  text.resize(text.size() - outLeft);
  if (inLeft > 0) {
    throw InputError(fmt::format("Line {} is not valid {}. Save the file as UTF-8.",
                                 std::ranges::count(text, '\n') + 1, encoding));
  }
  return text;
}

DecodedText decodeText(std::string_view bytes, const std::string& declared) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  // A declaration of Unicode that the bytes do not bear out was left behind by an editor.
  const bool legacyDeclared = !declared.empty() && !asciiLower(declared).starts_with("utf");

  DecodedText result;
  if (const std::string wide = wideEncoding(bytes); !wide.empty()) {
    result.text = convertToUtf8(bytes, wide);
  } else if (isUtf8(bytes)) {
    result.text = bytes;
  } else if (bytes.starts_with(kByteOrderMark)) {
    result.text = convertToUtf8(bytes, "UTF-8");
  } else if (legacyDeclared) {
    result.text = convertToUtf8(bytes, declared);
  } else {
    result = {fromWindows1252(bytes), true};
  }
  while (result.text.starts_with(kByteOrderMark)) result.text.erase(0, kByteOrderMark.size());
  return result;
}

std::string_view trim(std::string_view text) {
  constexpr std::array kSpaces{" "sv, "\t"sv, "\r"sv, "\n"sv, "\xC2\xA0"sv};
  for (std::size_t before = std::string_view::npos; before != text.size();) {
    before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string asciiLower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::optional<double> parseNumber(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (problem != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

}  // namespace photic
