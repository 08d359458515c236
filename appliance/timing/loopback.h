#pragma once

#include <optional>

#include "appliance/timing/evidence.h"
#include "appliance/timing/findings.h"

namespace photic {

// Reads a session's loopback on the host's clock, and holds it against the light that was planned.
class Loopback {
 public:
  // The session must have a loopback channel, and `clock` an alignment.
  Loopback(SessionReader& reader, const ExpectedLight& expected, const ClockMap& clock);

  // From a few of the trials. Nothing if no light is to be seen in them.
  std::optional<SensorModel> learn(std::span<const TrialRecord> trials) const;

  std::optional<LightMatch> matchOnset(const TrialRecord& trial, const SensorModel& model) const;
  std::optional<double> measureRise(const TrialRecord& trial, double lagSeconds) const;

  struct FlickerCheck {
    double weakest = 1;       // of its stretches, as a share of the planned strength
    double worstDegrees = 0;  // the furthest that one is from the planned phase
  };
  // Goes through the whole flicker in short stretches, so that a brief fault does not average away.
  FlickerCheck checkFlicker(const TrialRecord& trial, const SensorModel& model) const;
  std::optional<FlickerFinding> measureFlicker(const TrialRecord& trial, const SensorModel& model,
                                               bool withEeg) const;

 private:
  struct Span {
    double begin = 0;
    double end = 0;
  };
  Span steadyPart(const TrialRecord& trial, const SensorModel& model) const;
  Trace read(std::size_t channel, const TrialRecord& trial, Span span, double width) const;
  Probe probe(const TrialRecord& trial, Span span, double width, double highPassHz) const;

  SessionReader& reader_;
  const ExpectedLight& expected_;
  const ClockMap& clock_;
  std::size_t channel_;
};

}  // namespace photic
