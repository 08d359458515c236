#include "db/records.h"

#include <array>

namespace photic {

std::string_view nameOf(ChannelRole role) {
  constexpr std::array kNames{"eeg", "loopback", "marker", "auxiliary", "audio"};
  return kNames.at(static_cast<std::size_t>(role));
}

std::string_view nameOf(SessionState state) {
  constexpr std::array kNames{"running", "completed", "stopped", "failed", "interrupted", "imported"};
  return kNames.at(static_cast<std::size_t>(state));
}

std::string_view nameOf(EventKind kind) {
  constexpr std::array kNames{"marker",   "marker_conflict", "late_update",  "response",      "note",
                              "pause",    "resume",          "warning",      "stimuli_ended", "sound",
                              "underrun", "block_pulse",     "output_ended", "answer",        "hold",
                              "press",    "signature"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::string_view nameOf(Verdict verdict) {
  constexpr std::array kNames{"verified", "unverified", "failed"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

std::string_view nameOf(OnsetSource source) {
  constexpr std::array kNames{"light", "calibration", "flip", "annotation", "sound"};
  return kNames.at(static_cast<std::size_t>(source));
}

}  // namespace photic
