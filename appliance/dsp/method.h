#pragma once

#include <string_view>

namespace photic {

enum class DecodeMethod { Auto, Cca, Fbcca, Etrca, Phase, Lda, Rcca, RccaZero };

inline bool decodesCodes(DecodeMethod method) {
  return method == DecodeMethod::Rcca || method == DecodeMethod::RccaZero;
}

// In seconds from a trial's onset.
struct DecodeWindow {
  double start = 0;
  double length = 0;
};

inline constexpr double kFurthestWindowSeconds = 60;
inline constexpr double kHighestMainsHz = 400;

// As users write them: "fbcca", "0.14:1". The parsers throw InputError.
std::string_view nameOf(DecodeMethod method);
DecodeMethod parseDecodeMethod(std::string_view name);
DecodeWindow parseDecodeWindow(std::string_view text);

}  // namespace photic
