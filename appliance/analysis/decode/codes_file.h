#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace photic {

inline constexpr std::size_t kMostCodesFileBytes = 1 << 20;
inline constexpr double kHighestBitRateHz = 1000;

// The codes that another system showed. A trial named "target code 7" attended to the one of that number.
struct CodeBook {
  struct Code {
    std::int64_t number = 0;
    std::string bits;
  };
  std::vector<Code> codes;  // by their numbers, and all of one length
  double bitRateHz = 60;
};

// A table with a code in each row, and its number beside it or else counted from 1. Throws InputError.
CodeBook readCodesFile(std::string_view bytes, std::string_view fileName);

}  // namespace photic
