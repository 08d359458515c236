#pragma once

#include <string>
#include <vector>

#include "appliance/certify/measures.h"

namespace photic {

// The most that a test's mean, or its standard deviation, may be.
struct Limit {
  Measure measure = Measure::System;
  bool jitter = false;
  double ms = 0;

  // Such as "system" or "system_jitter".
  std::string name() const;
};
using Limits = std::vector<Limit>;

// The default limits, changed by each NAME=MS or NAME=none. Throws InputError.
Limits readLimits(const std::vector<std::string>& assignments);

// From best to worst. Incomplete is what broke no limit, but was not all measured.
enum class Outcome { Pass, Incomplete, Fail };
std::string_view nameOf(Outcome outcome);

struct Judgement {
  Outcome outcome = Outcome::Pass;
  std::vector<std::string> reasons;
};
Judgement judge(const Latencies& latencies, const Limits& limits);

}  // namespace photic
