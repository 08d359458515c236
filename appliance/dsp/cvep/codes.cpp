#include "appliance/dsp/cvep/codes.h"

#include <algorithm>

namespace photic {
namespace {

constexpr std::size_t kRegisterBits = 6;
constexpr std::size_t kPeriodBits = 63;

// Each bit is the sum, modulo 2, of those that lie `taps` before it.
std::string mSequence(std::initializer_list<std::size_t> taps) {
  std::string bits(kRegisterBits, '1');
  while (bits.size() < kPeriodBits) {
    const auto ones =
        std::ranges::count_if(taps, [&](std::size_t tap) { return bits[bits.size() - tap] == '1'; });
    bits += ones % 2 == 1 ? '1' : '0';
  }
  return bits;
}

std::string advanced(const std::string& code, std::size_t bits) {
  return code.substr(bits) + code.substr(0, bits);
}

}  // namespace

std::vector<std::string> shiftedMSequences(std::size_t count) {
  const std::string sequence = mSequence({1, 6});
  std::vector<std::string> codes;
  for (std::size_t k = 0; k < count; ++k) codes.push_back(advanced(sequence, k * kPeriodBits / count));
  return codes;
}

std::vector<std::string> goldCodes(std::size_t count) {
  const std::string first = mSequence({1, 6}), second = mSequence({1, 2, 5, 6});
  std::vector<std::string> codes(count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::string shifted = advanced(second, k);
    for (std::size_t bit = 0; bit < kPeriodBits; ++bit) codes[k] += first[bit] == shifted[bit] ? "10" : "01";
  }
  return codes;
}

}  // namespace photic
