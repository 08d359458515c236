#pragma once

#include <map>
#include <span>
#include <vector>

#include "appliance/script/sensor_light.h"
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
  // From a millisecond before to one after.
  double stepAt(double seconds) const;

 private:
  double integralTo(double seconds) const;

  double from_;
  double step_;
  std::vector<double> integral_;
};

// What the loopback should show if every trial went as its script says, with no lag: the light at the sensor
// as its row is scanned out, or the LEDs' drive.
class ExpectedLight {
 public:
  // `frameSeconds` is as the flips' stamps give it, since a pixel clock drifts against the host's clock too.
  ExpectedLight(const Pool& pool, const SensorLight& light, std::span<const TrialRecord> trials,
                double frameSeconds)
      : pool_(pool), stage_(pool.stage), light_(light), trials_(trials), frameSeconds_(frameSeconds) {}

  // In seconds from the trial's start.
  struct Cue {
    double edge = 0;  // the first change of the light
    // Of the flicker that it carries, or else from that change to the next one.
    double begin = 0;
    double end = 0;
    const Target* target = nullptr;  // if it flickers
    bool ownFrame = true;            // the edge is in the very frame that the trial's onset is about
    bool missesOnset = false;        // the stimulus under the sensor was in sight before that edge
  };
  // What the loopback sees of a trial. Nothing if its light does not change.
  const std::optional<Cue>& cueOf(const TrialRecord& trial) const;
  // Whether the trial's onset is on the screen, and so has the display's lag.
  bool onScreen(const TrialRecord& trial) const;
  // Whether the trial's script has any say in the loopback's light.
  bool reachesSensor(const TrialRecord& trial) const;
  bool reachesSensor(const TrialRecord& trial, const ScriptEvent& event) const;
  // The change of light that marks an event, if it has one of its own.
  std::optional<double> edgeOf(const TrialRecord& trial, const ScriptEvent& event) const;
  // Those of up to `most` events, spread over the trial, and the last among them.
  std::vector<double> someEventEdges(const TrialRecord& trial, std::size_t most) const;
  // The first frames in which the light at the sensor rises through the middle of its range.
  std::vector<double> risesOf(const TrialRecord& trial, std::size_t most) const;
  // The change of light that follows the one at `edge`, also where that is in a later trial or ends the run.
  std::optional<double> changeAfter(const TrialRecord& trial, double edge) const;
  // From a trial's start, by the clock of the output that plays the event; and by that of the markers.
  double secondsTo(const ScriptEvent& event) const;
  double secondsToTickOf(const ScriptEvent& event) const;
  // From a trial's start until its first frame reaches the sensor.
  double rowSeconds() const { return fromScreen() ? stage_.rowSeconds(stage_.sensor.y) : 0; }

  // With the light between trials as 0, so that darkness may be below it.
  LightCurve curve(Instant origin, double begin, double end) const;
  double darkness() const { return -light_.blank(); }

 private:
  bool fromScreen() const { return stage_.loopback == LoopbackSource::Screen; }
  bool isWired(const LedCue& cue) const;
  double levelAt(const TrialRecord& trial, double seconds) const;
  bool adjoins(const TrialRecord& last, const TrialRecord& trial) const;
  double levelBefore(const TrialRecord& trial) const;
  std::optional<double> nextChange(const TrialRecord& trial, double from, double level) const;
  std::optional<Cue> findCue(const TrialRecord& trial) const;

  const Pool& pool_;
  const Stage& stage_;
  const SensorLight& light_;
  std::span<const TrialRecord> trials_;
  double frameSeconds_;
  mutable std::map<std::int64_t, std::optional<Cue>> cues_;  // by trial
};

}  // namespace photic
