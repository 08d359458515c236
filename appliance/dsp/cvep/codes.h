#pragma once

#include <string>
#include <vector>

// Codes for a code-modulated VEP, as strings of 0 and 1.
namespace photic {

inline constexpr std::size_t kMostShiftedCodes = 32;
inline constexpr std::size_t kMostGoldCodes = 63;

// One m-sequence of 63 bits, shifted in steps as even as they can be.
std::vector<std::string> shiftedMSequences(std::size_t count);

// Gold codes, modulated to 126 bits so that light and darkness last one or two bits.
std::vector<std::string> goldCodes(std::size_t count);

}  // namespace photic
