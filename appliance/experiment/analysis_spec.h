#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/json_fields.h"

// How a session is to be analysed. docs/results.md describes it.
namespace photic {

// In seconds, with both ends.
struct TimeSpan {
  double from = 0;
  double to = 0;
};

struct MeasureSpec {
  enum Take { Mean, Peak, Trough };
  std::string name;
  // Each a condition, an event's name or a formula. An empty `minus` subtracts nothing.
  std::string of;
  std::string minus;
  std::vector<std::string> channels;
  TimeSpan window;
  Take take = Mean;
};

struct AnalysisSpec {
  enum Type { Erp, Tagging, Sweep };
  Type type = Erp;
  bool averageReference = false;
  std::vector<std::string> reference;
  double highPassHz = 0;  // 0 for none
  double lowPassHz = 0;
  std::optional<double> rejectMicrovolts;
  std::map<std::string, std::vector<std::string>> badChannels;  // by participant; "" for all

  TimeSpan epoch;
  TimeSpan baseline;
  bool lockedToResponse = false;
  std::vector<MeasureSpec> measures;
  // Which of ISCEV's visual evoked potentials it is.
  enum Iscev { NoStandard, Reversal, Onset, Flash } iscev = NoStandard;

  // Tagging and sweeps.
  std::string of;  // empty for all trials
  std::vector<std::string> channels;
  std::optional<TimeSpan> window;
  double frequencyHz = 0;
  int harmonics = 1;
  std::optional<double> excludedHz;
  bool averagesSpectra = false;
  std::string variable;
  bool linearScale = false;

  // Those that it measures, and then those of its reference.
  std::vector<std::string> channelsNeeded() const;
};

// Throws a PlacedError.
AnalysisSpec readAnalysis(const JsonValue& value);

}  // namespace photic
