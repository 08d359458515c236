#pragma once

#include <string_view>

namespace photic {

// The words that the writers put into files, and by which the readers know them again.
inline constexpr std::string_view kBadPrefix = "BAD_";
inline constexpr std::string_view kGapText = "BAD_gap";
inline constexpr std::string_view kPaddingText = "BAD_padding";
inline constexpr std::string_view kNotePrefix = "note: ";
inline constexpr std::string_view kResponsePrefix = "response: ";
inline constexpr std::string_view kPauseText = "session paused";
inline constexpr std::string_view kResumeText = "session resumed";
inline constexpr std::string_view kEquipmentWord = "Photic_";
inline constexpr std::string_view kSimulatedWord = "SIMULATED";

}  // namespace photic
