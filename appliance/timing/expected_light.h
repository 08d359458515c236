#pragma once

#include <span>
#include <vector>

#include "appliance/experiment/plan.h"
#include "db/records.h"

namespace photic {

// A light's level over a stretch of time, in seconds from some origin.
class LightCurve {
 public:
  // Each level is the mean over one `step`, the first from `begin` on.
  LightCurve(double begin, double step, std::span<const double> levels);

  // As an AC-coupled input records it.
  LightCurve highPassed(double cornerHz) const;
  // What a trace would hold of it, if it came `lag` late.
  std::vector<double> sample(std::span<const double> seconds, double width, double lag) const;

 private:
  double integralTo(double seconds) const;

  double from_;
  double step_;
  std::vector<double> integral_;
};

// What the loopback should show if every trial went as planned, with no lag: the light at the sensor as its
// row is scanned out, or the LEDs' drive.
class ExpectedLight {
 public:
  // `frameSeconds` is as the flips' stamps give it, since a pixel clock drifts against the host's clock too.
  ExpectedLight(const Plan& plan, std::span<const TrialRecord> trials, double frameSeconds)
      : plan_(plan), trials_(trials), frameSeconds_(frameSeconds) {}

  // In seconds from the trial's start.
  struct Cue {
    double begin = 0;
    double end = 0;
    const Target* target = nullptr;  // if it flickers
  };
  // What the loopback sees of a trial, if anything.
  std::optional<Cue> cueOf(const TrialRecord& trial) const;
  // Whether the trial's onset is on the screen, and so has the display's lag.
  bool onScreen(const TrialRecord& trial) const;

  LightCurve curve(Instant origin, double begin, double end) const;

 private:
  const PlannedSequence& sequenceOf(const TrialRecord& trial) const {
    return plan_.sequences.at(static_cast<std::size_t>(trial.sequence));
  }

  const Plan& plan_;
  std::span<const TrialRecord> trials_;
  double frameSeconds_;
};

}  // namespace photic
