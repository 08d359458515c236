#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/instant.h"

namespace photic {

// What a Pi's sensors say now. Other machines have none of them.
struct HealthReading {
  std::optional<double> celsius;
  bool underVoltage = false;
  bool throttled = false;
};

HealthReading readHealth(const std::filesystem::path& sysfs);

struct HealthWarning {
  std::string kind;  // heat, under_voltage or throttled
  std::string message;
};

// Turns readings into warnings that do not flap when a value hovers at its limit.
class HealthWatch {
 public:
  // Gives the warnings that begin with this reading.
  std::vector<HealthWarning> update(const HealthReading& reading, Instant now);
  const std::vector<HealthWarning>& warnings() const { return warnings_; }

 private:
  bool warnsOf(std::string_view kind) const;

  std::vector<HealthWarning> warnings_;
  Instant underVoltageUntil_ = Instant::min();
  Instant throttledUntil_ = Instant::min();
};

}  // namespace photic
