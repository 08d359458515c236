#include "appliance/dsp/method.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr std::array<std::string_view, 8> kNames{"auto",  "cca", "fbcca", "etrca",
                                                 "phase", "lda", "rcca",  "rcca_zero"};

std::optional<double> parseSeconds(std::string_view text) {
  std::string number(trim(text));
  std::ranges::replace(number, ',', '.');
  return parseNumber(number);
}

}  // namespace

std::string_view nameOf(DecodeMethod method) { return kNames.at(static_cast<std::size_t>(method)); }

DecodeMethod parseDecodeMethod(std::string_view name) {
  const auto* const found = std::ranges::find(kNames, asciiLower(trim(name)));
  if (found == kNames.end())
    throw InputError(
        fmt::format("\"{:.40}\" is no decoding method. Use one of {}.", name, fmt::join(kNames, ", ")));
  return static_cast<DecodeMethod>(found - kNames.begin());
}

DecodeWindow parseDecodeWindow(std::string_view text) {
  const std::size_t colon = text.find(':');
  const std::optional<double> start = parseSeconds(text.substr(0, colon));
  const std::optional<double> length =
      colon == text.npos ? std::nullopt : parseSeconds(text.substr(colon + 1));
  if (!start || !length || std::abs(*start) > kFurthestWindowSeconds || *length <= 0 ||
      *length > kFurthestWindowSeconds) {
    throw InputError(
        fmt::format("\"{:.40}\" is no window. Give START:LENGTH in seconds from the onset, each at most "
                    "{:g}, such as 0.14:1.",
                    text, kFurthestWindowSeconds));
  }
  return {*start, *length};
}

}  // namespace photic
