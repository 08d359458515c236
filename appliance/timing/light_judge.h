#pragma once

#include "appliance/timing/loopback.h"

namespace photic {

// The part of Judge that holds the light of a run against the loopback.
class LightJudge {
 public:
  // It reads the loopback by the clock that `findings` has when it is asked.
  LightJudge(SessionReader& reader, const Pool& pool, const ExpectedLight& expected, const Evidence& evidence,
             Findings& findings);

  // Learns what the loopback makes of light, unless the findings already say. `calibratedLag` is the
  // display's.
  void learn(std::span<const TrialRecord> trials, std::optional<Duration> calibratedLag);
  // Replaces the rough lag with the median over these trials, and uses their edges for the clock if no marker
  // was seen.
  void refine(std::span<const TrialRecord* const> trials);

  // Of one change of light.
  struct Finding {
    std::optional<double> lagSeconds;  // if it was timed
    std::string fault;                 // empty if there is none
    std::string reason;                // for the fault, or for why it is not verified
  };
  // Of a trial's onset, and all that follows.
  struct Sighting : Finding {
    CourseCheck course;
    std::optional<FlickerFinding> flicker;
    std::optional<double> riseSeconds;
  };
  // In the order of the trials. `excused` says that the box knows of a fault that spoilt this one's light.
  Sighting look(const TrialRecord& trial, bool excused, bool withEeg) const;
  // One for each. `whole` is what look() gave.
  std::vector<Finding> lookAtEvents(const TrialRecord& trial, std::span<const ScriptEvent> events,
                                    const Sighting& whole) const;

 private:
  struct Trouble : Stretch {
    bool excused = false;  // by a fault that the box knows of, after which the rhythm goes on in step
  };

  double measureJitter(std::span<const TrialRecord* const> trials) const;
  double mostSlipSeconds() const;
  std::string whyUnseen(const TrialRecord& trial) const;
  bool fallsInGap(const TrialRecord& trial, double seconds) const;
  double lateness(const OnsetMatch& match) const;
  Finding objectionTo(const OnsetMatch& match) const;
  std::string doubtAbout(const OnsetMatch& match) const;
  bool standsAlone(const TrialRecord& trial, const OnsetMatch& onset) const;
  void weigh(const TrialRecord& trial, const OnsetMatch& onset, Sighting& sighting) const;
  bool mayOpenWithLaterCycle(const TrialRecord& trial) const;
  void keepCount(const TrialRecord& trial, bool excused, Sighting& sighting) const;
  std::vector<Trouble> troublesOf(const TrialRecord& trial, const CourseCheck& course) const;
  bool isInCount(const TrialRecord& trial, double edge, double since, bool lost) const;
  Finding lookAtEdge(const TrialRecord& trial, double edge) const;

  const Pool& pool_;
  const ExpectedLight& expected_;
  const Evidence& evidence_;
  Findings& findings_;
  double rateHz_;
  LightLimits limits_;
  std::optional<Loopback> loopback_;
};

}  // namespace photic
