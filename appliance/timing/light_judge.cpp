#include "appliance/timing/light_judge.h"

#include <fmt/format.h>

#include <algorithm>

namespace photic {
namespace {

// After a fault, a rhythm may have slipped by this much. A calibrated display is trusted not to slip far.
constexpr double kMostSlipSeconds = 0.4;
constexpr double kMostCalibratedSlipSeconds = 0.12;

// Half a frame tells one frame from the next, and nothing is known to better than a sample.
LightLimits limitsOf(const Stage& stage, double rateHz) {
  const double frame = stage.loopback == LoopbackSource::Screen ? stage.tickSeconds() : 0.004;
  return {.toleranceSeconds = std::max(frame / 2, 1.25 / rateHz),
          .accuracySeconds = 1 / rateHz + 0.001,
          .briefSeconds = std::max({0.7 * frame, 0.0115, 2.5 / rateHz})};
}

// The median, if enough lags agree on it. One or two may each be of a sensor that was uncovered, and halfway
// between two that disagree no light came at all. Then the rough fit stands, which rests on all changes of
// light.
double usualAmong(std::vector<double> lags, double rough, const LightLimits& limits) {
  std::ranges::sort(lags);
  const double below = lags[(lags.size() - 1) / 2];
  const double above = lags[lags.size() / 2];
  const double middle = (below + above) / 2;
  const bool backed = lags.size() >= 3 || std::abs(middle - rough) <= limits.toleranceSeconds;
  return backed && above - below <= limits.toleranceSeconds ? middle : rough;
}

// From the median deviation, which a few faults do not move. Too few lags show no spread.
double spreadOf(std::vector<double> lags, double usual) {
  constexpr double kSdPerDeviation = 1.4826;
  if (lags.size() < 8) return 0;
  for (double& lag : lags) lag = std::abs(lag - usual);
  return kSdPerDeviation * median(std::move(lags));
}

// A sensor that is uncovered just after the light came sees the same as a display that is a little late, and
// one that is covered just before the light falls the same as one that is early.
bool isUnusual(double lateSeconds, const SensorModel& model, const LightLimits& limits) {
  return std::abs(lateSeconds) > std::max(0.8 * limits.accuracySeconds, 4 * model.lagSpreadSeconds);
}

// A rise of a fast sine is timed together with the frames around it, whose jitter averages out by this much.
double dampingOf(const ExpectedLight::Cue& cue) {
  const bool fastSine =
      cue.target != nullptr && cue.target->requested.waveform == Waveform::Sine && cue.target->achievedHz > 5;
  return fastSine ? 2.5 : 1;
}

// A jump in phase moves the measured frequency a little too, but then no steady sine fits well.
bool hasOtherFrequency(const std::optional<FlickerFinding>& measured, const ExpectedLight::Cue& cue) {
  if (!measured) return false;
  const double plannedHz = cue.target->achievedHz;
  return measured->strength > 0.8 && std::abs(measured->hz - plannedHz) * (cue.end - cue.begin) > 0.25 &&
         std::abs(measured->hz / plannedHz - 1) > 0.02;
}

}  // namespace

LightJudge::LightJudge(SessionReader& reader, const Pool& pool, const ExpectedLight& expected,
                       const Evidence& evidence, Findings& findings)
    : pool_(pool),
      expected_(expected),
      evidence_(evidence),
      findings_(findings),
      rateHz_(reader.layout().rateHz),
      limits_(limitsOf(pool.stage, rateHz_)) {
  if (reader.layout().find(ChannelRole::Loopback)) loopback_.emplace(reader, expected, findings.clock);
}

void LightJudge::learn(std::span<const TrialRecord> trials, std::optional<Duration> calibratedLag) {
  if (!loopback_ || findings_.clock.empty() || findings_.sensor) return;
  LagBounds bounds{-limits_.accuracySeconds, limits_.toleranceSeconds, expected_.darkness()};
  if (findings_.sensedScreen && calibratedLag) bounds.calibratedSeconds = toSeconds(*calibratedLag);
  // LEDs have no lag, and markers show the amplifier's.
  if (!findings_.sensedScreen && findings_.markersSeen > 0) bounds.calibratedSeconds = 0;
  LagFit fit = loopback_->learn(trials, bounds);
  findings_.sensor = fit.model;
  findings_.rivalLagSeconds = std::move(fit.rivalSeconds);
}

void LightJudge::refine(std::span<const TrialRecord* const> trials) {
  if (!findings_.sensor) return;
  std::vector<double> lags;
  std::vector<double> laterLags;
  std::vector<Instant> planned;
  for (const TrialRecord* trial : trials) {
    if (!expected_.cueOf(*trial)) continue;
    const OnsetMatch match = loopback_->matchOnset(*trial, *findings_.sensor, limits_);
    if (match.sight != OnsetMatch::Seen) continue;
    lags.push_back(match.lagSeconds);
    laterLags.push_back(match.lagSeconds - match.shiftSeconds);
    planned.push_back(trial->start + fromSeconds(expected_.cueOf(*trial)->edge));
  }
  if (lags.empty()) return;
  // One or two onsets cannot vouch for themselves.
  const double usual = findings_.sensor->lagSeconds =
      usualAmong(lags.size() >= 3 ? lags : laterLags, findings_.sensor->lagSeconds, limits_);
  findings_.sensor->onsetsAreFew = lags.size() < 3;
  findings_.sensor->lagSpreadSeconds = spreadOf(lags, usual);
  findings_.sensor->jitterSeconds = measureJitter(trials);
  if (findings_.alignment->evidence() == ClockEvidence::Markers) return;

  std::vector<SyncPoint> edges;
  for (std::size_t i = 0; i < lags.size(); ++i) {
    if (std::abs(lags[i] - usual) > limits_.toleranceSeconds) continue;
    edges.push_back(
        {planned[i] + fromSeconds(usual), findings_.clock.sampleAt(planned[i] + fromSeconds(lags[i]))});
  }
  findings_.alignment->useLight(edges);
  findings_.clock = findings_.alignment->map();
}

// From how the lags of neighbouring rises differ, which a drift of the clocks or a few faults leave alone.
double LightJudge::measureJitter(std::span<const TrialRecord* const> trials) const {
  constexpr std::size_t kMostRises = 48;
  constexpr std::size_t kFewestRises = 5;
  constexpr double kMedianToSd = 1.048;
  std::vector<Instant> times;
  std::vector<double> lags;
  for (const TrialRecord* trial : trials) {
    if (lags.size() == kMostRises) break;
    if (!expected_.cueOf(*trial)) continue;
    for (const double rise : expected_.risesOf(*trial, kMostRises - lags.size())) {
      const std::optional<double> lag =
          loopback_->matchEdge(*trial, rise, *findings_.sensor, limits_).ownLagSeconds;
      if (!lag || std::abs(*lag - findings_.sensor->lagSeconds) > limits_.toleranceSeconds) continue;
      times.push_back(trial->start + fromSeconds(rise));
      lags.push_back((*lag - findings_.sensor->lagSeconds) * dampingOf(*expected_.cueOf(*trial)));
    }
  }
  if (lags.size() < kFewestRises) return 0;
  std::vector<double> slopes;
  for (std::size_t i = 0, half = lags.size() / 2; i + half < lags.size(); ++i)
    slopes.push_back((lags[i + half] - lags[i]) / toSeconds(times[i + half] - times[i]));
  const double drift = median(std::move(slopes));
  std::vector<double> differences;
  for (std::size_t i = 1; i < lags.size(); ++i)
    differences.push_back(std::abs(lags[i] - lags[i - 1] - drift * toSeconds(times[i] - times[i - 1])));
  // The median's own error is about 1.2 / sqrt(n) of it, and a jitter that is taken too small verifies
  // falsely.
  const double doubt = 2.4 / std::sqrt(static_cast<double>(lags.size()));
  return (1 + doubt) * kMedianToSd * median(std::move(differences));
}

std::string LightJudge::whyUnseen(const TrialRecord& trial) const {
  if (!loopback_ || findings_.clock.empty()) return "There is no loopback channel to judge by.";
  if (!expected_.reachesSensor(trial)) return "The loopback is not shown any of its light.";
  if (!expected_.cueOf(trial))
    return "The light at the sensor does not change during it, so there is no edge to find.";
  const std::vector<double>& rivals = findings_.rivalLagSeconds;
  if (rivals.empty()) return "No light was seen on the loopback channel.";
  return fmt::format(
      "The light fits a lag of {:.0f} ms as well as one of {:.0f} ms, and no calibration decides between "
      "them.",
      1000 * rivals[0], 1000 * rivals[1]);
}

// An edge that fell into a gap could be anywhere in it.
bool LightJudge::fallsInGap(const TrialRecord& trial, double seconds) const {
  const double sample = findings_.clock.sampleAt(trial.start + fromSeconds(seconds));
  const double reach = 2 + 0.01 * rateHz_;
  return evidence_.hasGapWithin(sample - reach, sample + reach);
}

double LightJudge::lateness(const OnsetMatch& match) const {
  return match.sight == OnsetMatch::Seen ? match.lagSeconds - findings_.sensor->lagSeconds : 0;
}

// Why a change of light was not seen at its time; no reason if it was.
LightJudge::Finding LightJudge::objectionTo(const OnsetMatch& match) const {
  if (match.sight == OnsetMatch::Absent)
    return {.fault = "light_absent", .reason = "Its light did not reach the sensor."};
  if (match.sight == OnsetMatch::TooFaint)
    return {.reason = "Its change of light is too faint for the sensor to tell."};
  const double late = lateness(match);
  if (std::abs(late) <= limits_.toleranceSeconds) return {};
  return {.fault = late > 0 ? "light_late" : "light_early",
          .reason = fmt::format("Its light came {:.1f} ms {}.", 1000 * std::abs(late),
                                late > 0 ? "late" : "early")};
}

// Why one that was seen at its time may yet be off by more than a verified one can be; empty if it cannot.
std::string LightJudge::doubtAbout(const OnsetMatch& match) const {
  // Two frames differ by the root of 2 times the jitter, and 3.5 SDs of that must fit.
  constexpr double kJittersPerError = 5;
  const SensorModel& model = *findings_.sensor;
  if (match.sight == OnsetMatch::Vague)
    return "Its light is too gradual or too noisy to be timed to a sample.";
  if (const double late = lateness(match); isUnusual(late, model, limits_)) {
    return fmt::format(
        "Its light was seen {:.1f} ms {} than usual. Either the light was {}, or the sensor was covered for "
        "a part of it.",
        1000 * std::abs(late), late > 0 ? "later" : "earlier", late > 0 ? "late" : "early");
  }
  if (kJittersPerError * model.jitterSeconds * match.borrowed > limits_.accuracySeconds) {
    return fmt::format(
        "It is timed by the light of other frames than its own, and the display's lag varies by "
        "up to {:.1f} ms from one to another.",
        1000 * model.jitterSeconds);
  }
  return "";
}

// A sensor that is uncovered looks like light that comes. Where no other trials show when that was due, the
// next change of light must. A fast or gradual flicker has been timed by many changes already.
bool LightJudge::standsAlone(const TrialRecord& trial, const OnsetMatch& onset) const {
  constexpr double kFastHz = 4;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  const bool timedByMany = cue.target != nullptr && (cue.target->achievedHz > kFastHz ||
                                                     cue.target->requested.waveform == Waveform::Sine);
  if (!findings_.sensor->onsetsAreFew || timedByMany) return false;
  // So late, it may be a later trial's light, whose course is often the same.
  const auto couldOwnIt = [&](const TrialRecord& later) {
    const double after = toSeconds(later.start - trial.start);
    return after > 0 && expected_.cueOf(later) &&
           after + expected_.cueOf(later)->edge < onset.lagSeconds + cue.edge;
  };
  if (std::ranges::any_of(evidence_.trials, couldOwnIt)) return true;
  const std::optional<double> next = expected_.changeAfter(trial, cue.edge);
  const std::optional<double> lag =
      next ? loopback_->matchEdge(trial, *next, *findings_.sensor, limits_).ownLagSeconds : std::nullopt;
  return !lag || std::abs(*lag - onset.lagSeconds) > 0.8 * limits_.accuracySeconds;
}

// Each of these brings on those after it, so only the first is named.
void LightJudge::weigh(const TrialRecord& trial, const OnsetMatch& onset, Sighting& sighting) const {
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  const Finding objection = objectionTo(onset);
  const double lag = findings_.sensor->lagSeconds + (objection.fault.empty() ? lateness(onset) : 0);
  const CourseCheck& course = sighting.course =
      loopback_->checkCourse(trial, lag, *findings_.sensor, limits_);
  const auto say = [&](std::string fault, std::string reason) {
    sighting.fault = std::move(fault);
    sighting.reason = std::move(reason);
  };

  if (!course.agrees() && hasOtherFrequency(sighting.flicker, cue)) {
    say("wrong_frequency", fmt::format("The light flickered at {:.2f} Hz, not {:.2f} Hz.",
                                       sighting.flicker->hz, cue.target->achievedHz));
  } else if (!objection.reason.empty()) {
    say(objection.fault, objection.reason);
  } else if (course.shifted && cue.target != nullptr) {
    say("wrong_phase",
        fmt::format("The flicker's phase was off by up to {:.0f} degrees.",
                    std::abs(wrapDegrees(360 * cue.target->achievedHz * course.worstShiftSeconds))));
  } else if (course.missing) {
    say("light_absent", "The light was missing for part of it.");
  } else if (course.shifted || course.unplanned) {
    say("wrong_light", "After its onset, the light did not change as planned.");
  } else if (course.doubtful) {
    say("", "Part of its light is too faint for the sensor to tell.");
  } else if (std::string doubt = doubtAbout(onset); !doubt.empty()) {
    say("", std::move(doubt));
  } else if (standsAlone(trial, onset)) {
    say("", "Neither other trials nor its own next change of light confirm when its light came.");
  } else if (cue.missesOnset) {
    say("", "Its stimulus appeared without changing the light at the sensor enough to be timed by.");
  } else if (!sighting.lagSeconds) {
    say("", "Samples were lost just before its light came.");
  }
}

double LightJudge::mostSlipSeconds() const {
  return findings_.calibrated || !findings_.sensedScreen ? kMostCalibratedSlipSeconds : kMostSlipSeconds;
}

// If a rhythm slips during the session, the lag may be fitted to the later part. Then all before it look
// right a cycle late, and only the light before the session's first trial gives that away.
bool LightJudge::mayOpenWithLaterCycle(const TrialRecord& trial) const {
  const auto first = std::ranges::find_if(
      evidence_.trials, [&](const TrialRecord& each) { return !each.rest && expected_.cueOf(each); });
  return first != evidence_.trials.end() && first->number == trial.number &&
         pool_.at(trial.sequence).pulses.empty() &&
         !loopback_->agreesBefore(trial, *findings_.sensor, limits_);
}

// In an unbroken rhythm, light that went wrong and then looks right again may have slipped by whole cycles.
void LightJudge::keepCount(const TrialRecord& trial, bool excused, Sighting& sighting) const {
  std::optional<std::int64_t>& lostAt = findings_.countLostAt;
  if (mayOpenWithLaterCycle(trial)) {
    lostAt = trial.number;
    if (sighting.reason.empty())
      sighting.reason =
          "The light changed just before it was due, so an earlier cycle may have been its beginning.";
  }
  // A lag that long can be off by whole trials, which need not be in any rhythm to fit by chance.
  const auto opensEarly = [&](const TrialRecord& each) {
    return each.number == lostAt && mayOpenWithLaterCycle(each);
  };
  if (sighting.reason.empty() && findings_.sensor->lagSeconds > kMostSlipSeconds &&
      std::ranges::any_of(evidence_.trials, opensEarly))
    sighting.reason =
        "Light came before the first trial's was due, so the lag may be too long by whole trials.";
  if (!sighting.reason.empty()) {
    if (!excused && !lostAt) lostAt = trial.number;
    return;
  }
  if (lostAt && loopback_->repeatsEarlierLight(trial, mostSlipSeconds(), limits_)) {
    sighting.reason = fmt::format(
        "Its light is like that before it, and since trial {} nothing has shown which cycle of that rhythm "
        "is which.",
        *lostAt);
  } else {
    lostAt.reset();
  }
}

LightJudge::Sighting LightJudge::look(const TrialRecord& trial, bool excused, bool withEeg) const {
  if (!findings_.sensor || !expected_.cueOf(trial)) return {{.reason = whyUnseen(trial)}};
  const SensorModel& model = *findings_.sensor;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  OnsetMatch onset = loopback_->matchOnset(trial, model, limits_);
  if (!cue.ownFrame) onset.borrowed = 1;
  Sighting sighting;
  if (onset.sight == OnsetMatch::Seen && !fallsInGap(trial, cue.edge + onset.lagSeconds) &&
      !fallsInGap(trial, cue.edge + model.lagSeconds))
    sighting.lagSeconds = onset.lagSeconds;
  if (trial.rest && pool_.at(trial.sequence).events.empty()) return sighting;

  if (sighting.lagSeconds) sighting.riseSeconds = loopback_->measureRise(trial, *sighting.lagSeconds);
  if (cue.target != nullptr) sighting.flicker = loopback_->measureFlicker(trial, model, withEeg);
  weigh(trial, onset, sighting);
  keepCount(trial, excused, sighting);
  return sighting;
}

}  // namespace photic
