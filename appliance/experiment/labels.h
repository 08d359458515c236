#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace photic {

struct TrialLabel {
  // Labels that differ by less than these are the same.
  static constexpr double kSameHz = 0.002;
  static constexpr double kSameDegrees = 0.5;

  enum Kind { Flicker, Rest, Target, Nontarget, Code };
  Kind kind = Rest;
  double frequencyHz = 0;
  std::optional<double> phaseDegrees;
  int code = 0;  // its number
};

// What a trial's name says that the participant attended to: "target 13 Hz", "target 9 Hz phase 90 deg",
// "target code 7", "rest", "target" or "nontarget", in any case and spacing, and with anything after a slash.
// Nothing for other names.
std::optional<TrialLabel> parseTrialLabel(std::string_view name);

// In the form that parseTrialLabel() reads.
std::string flickerLabel(double frequencyHz, std::optional<double> phaseDegrees);

}  // namespace photic
