#include "appliance/timing/light_check.h"

#include <algorithm>

namespace photic {
namespace {

// A change can be judged once it stands this many SDs above the noise.
constexpr double kPlainSds = 8;
// Below this share of the largest change, a wrong gamma or a deaf sensor could hide one.
constexpr double kFaintShare = 0.25;
// Light is wrong where it is further than this share of its range from the planned.
constexpr double kWrongShare = 0.4;
constexpr double kStretchSeconds = 0.3;
// Hum can be fitted out of no less.
constexpr double kShortestStretchSeconds = 0.1;
constexpr double kCurveStepSeconds = 0.0005;

double signOf(const SensorModel& model) { return model.gain < 0 ? -1 : 1; }

bool standsOut(double power, const Matcher& matcher, const SensorModel& model) {
  return power > 0 && std::abs(model.gain) * std::sqrt(power / matcher.overlap()) >= kPlainSds * model.noise;
}

double plannedRange(const Probe& probe, const Trace& trace, double lag) {
  return rangeOf(probe.planned.sample(trace.seconds, trace.width, lag));
}

std::vector<double> evenTimes(double begin, double end) {
  std::vector<double> times;
  for (double at = begin; at < end; at += kCurveStepSeconds) times.push_back(at);
  return times;
}

// The SD that the noise gives the lag, where `lightAt` gives the planned values that it is found by.
template <typename LightAt>
double lagError(const Matcher& matcher, double lag, double gain, double noise, LightAt lightAt) {
  const std::vector<double> earlier = lightAt(lag - kCurveStepSeconds / 2);
  const std::vector<double> later = lightAt(lag + kCurveStepSeconds / 2);
  double slopes = 0;
  for (std::size_t i = 0; i < earlier.size(); ++i)
    slopes += std::pow((later[i] - earlier[i]) / kCurveStepSeconds, 2);
  return noise * std::sqrt(matcher.overlap() / slopes) / std::abs(gain);
}

struct FirstRise {
  double plain = 0;  // when the light has plainly changed
  double turn = 0;   // when it turns back
};

FirstRise firstRise(const LightCurve& planned, double edge, double end, double range) {
  const std::vector<double> times = evenTimes(edge - 2 * kCurveStepSeconds, end);
  const std::vector<double> levels = planned.sample(times, kCurveStepSeconds, 0);
  FirstRise rise{end, end};
  double furthest = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const double moved = std::abs(levels[i] - levels[0]);
    if (moved >= kWrongShare * range) rise.plain = std::min(rise.plain, times[i]);
    if (times[i] > rise.plain && moved < furthest - 0.1 * range) {
      rise.turn = times[i];
      break;
    }
    furthest = std::max(furthest, moved);
  }
  return rise;
}

// The values of a trace by which its first change is timed.
std::span<const double> timesAround(const Trace& trace, double edge, const FirstRise& rise, double lag) {
  const double margin = 0.006 + trace.width;
  const double end = std::min(rise.plain + margin, (rise.plain + rise.turn + trace.width) / 2);
  const auto first = std::ranges::lower_bound(trace.seconds, edge + lag - margin);
  return {first, std::upper_bound(first, trace.seconds.end(), end + lag)};
}

// Each change of light weighs in a fit by its slope. This is the weight of all but the step at `edge`.
double borrowedShare(const LightCurve& planned, std::span<const double> times, double width, double edge,
                     double lag) {
  const std::vector<double> earlier = planned.sample(times, width, lag - kCurveStepSeconds / 2);
  const std::vector<double> later = planned.sample(times, width, lag + kCurveStepSeconds / 2);
  const double ownSlope = planned.stepAt(edge) / width;
  double all = 0;
  double own = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double slope = (earlier[i] - later[i]) / kCurveStepSeconds;
    all += slope * slope;
    if (std::abs(times[i] - lag - edge) < width / 2) own += slope * ownSlope;
  }
  return all > 0 ? std::min(1.0, std::abs(1 - own / all)) : 1;
}

// How much later than the rest of the probe its first change came, if that is more than noise. A fault that
// ends just after the onset leaves all later edges on time.
double firstChangeShift(const Matcher& matcher, const LightCurve& coupled, std::span<const double> times,
                        double lag, double gain, double noise) {
  constexpr double kReachSeconds = 0.025;
  const Trace& trace = matcher.trace();
  const std::vector<double> residual = matcher.residual(lag, gain);
  const std::span<const double> left =
      std::span(residual).subspan(static_cast<std::size_t>(times.data() - trace.seconds.data()));
  const std::vector<double> planned = coupled.sample(times, trace.width, lag);

  const auto misfit = [&](double shift) {
    const std::vector<double> shifted = coupled.sample(times, trace.width, lag + shift);
    double sum = 0;
    for (std::size_t i = 0; i < times.size(); ++i)
      sum += std::pow(left[i] + gain * (planned[i] - shifted[i]), 2);
    return sum;
  };
  const double unshifted = misfit(0);
  const double shift =
      bestLag(-kReachSeconds, 0, kReachSeconds, unshifted, [&](double each) { return -misfit(each); });
  return unshifted - misfit(shift) > 25 * noise * noise * matcher.overlap() ? shift : 0;
}

// Whether the first change is of about the size that the rest of the probe leads one to expect. A sensor that
// is uncovered when the light is due makes a larger step, which may hide that the light is late. If the step
// is not there, the probe was matched by its neighbours' light alone.
bool firstChangeHasItsSize(const Matcher& matcher, const LightCurve& coupled, std::span<const double> times,
                           double lag, double gain, const SensorModel& model, bool shifted) {
  const Trace& trace = matcher.trace();
  const std::vector<double> residual = matcher.residual(lag, gain);
  const auto first = static_cast<std::size_t>(times.data() - trace.seconds.data());
  const std::vector<double> planned = coupled.sample(times, trace.width, lag);
  double mean = 0;
  for (const double level : planned) mean += level / static_cast<double>(planned.size());
  double power = 0;
  double excess = 0;
  for (std::size_t i = 0; i < planned.size(); ++i) {
    power += std::pow(gain * (planned[i] - mean), 2);
    excess += residual[first + i] * gain * (planned[i] - mean);
  }
  if (power == 0) return true;
  const double size = 1 + excess / power;
  const double error = model.noise * std::sqrt(matcher.overlap() / power);
  const double least = 0.45 * std::max(1.0, model.gain / gain);
  return size <= 2 + 5 * error && (shifted || size >= least - 2 * error);
}

Trace partOf(const Trace& whole, double begin, double end) {
  const auto first = std::ranges::lower_bound(whole.seconds, begin) - whole.seconds.begin();
  const auto last = std::ranges::lower_bound(whole.seconds, end) - whole.seconds.begin();
  return {{whole.seconds.begin() + first, whole.seconds.begin() + last},
          {whole.values.begin() + first, whole.values.begin() + last},
          whole.width};
}

// The longest time from `begin` to `end` for which the values stay beyond `limit` on one side.
double longestExcursion(std::span<const double> times, std::span<const double> values, double limit,
                        double begin, double end) {
  double longest = 0;
  for (std::size_t i = 1, first = 0; i < times.size(); ++i) {
    const auto beyond = [&](std::size_t at) {
      return std::abs(values[at]) > limit && times[at] >= begin && times[at] <= end;
    };
    const double step = times[i] - times[i - 1];
    if (!beyond(i) || !beyond(i - 1) || values[i] * values[i - 1] < 0) first = i;
    if (beyond(i)) longest = std::max(longest, times[i] - times[first] + std::min(step, times[1] - times[0]));
  }
  return longest;
}

class StretchChecker {
 public:
  StretchChecker(const Probe& probe, double lag, const SensorModel& model, const LightLimits& limits,
                 CourseCheck& check)
      : probe_(probe),
        coupled_(probe.planned.highPassed(model.highPassHz)),
        lag_(lag),
        model_(model),
        limits_(limits),
        check_(check),
        tolerance_(probe.flickerHz > 0 ? std::clamp(limits.toleranceSeconds, 10 / (360 * probe.flickerHz),
                                                    75 / (360 * probe.flickerHz))
                                       : limits.toleranceSeconds) {}

  // Returns whether the planned light changes here, and the loopback with it.
  bool follows(double begin, double end) {
    const double padding = std::max(0.0, kShortestStretchSeconds - (end - begin)) / 2;
    const Matcher matcher(partOf(probe_.trace, begin + lag_ - padding, end + lag_ + padding), coupled_,
                          probe_.flickerHz);
    const double range = plannedRange(probe_, matcher.trace(), lag_);
    const Matcher::Fit fit = matcher.at(lag_);
    const Matcher::Fit early = matcher.at(lag_ - 2 * tolerance_);
    const Matcher::Fit late = matcher.at(lag_ + 2 * tolerance_);
    // A change at the very edge is left to the stretch that overlaps this one.
    const bool telling = range > 0 && standsOut(fit.power, matcher, model_) &&
                         std::min(early.power, late.power) > 0.5 * fit.power;

    const double strength = telling ? fit.gain / model_.gain : 1;
    const double gain = std::clamp(strength, 0.5, 2.0) * model_.gain;
    const double limit =
        kWrongShare * std::abs(gain) * (telling ? range : std::max(range, model_.step)) + 3 * model_.noise;
    const bool wrong = longestExcursion(matcher.trace().seconds, matcher.residual(lag_, gain), limit,
                                        begin + lag_, end + lag_) >= limits_.briefSeconds;
    const double sign = signOf(model_);
    const bool displaced = telling && std::max(sign * early.correlation, sign * late.correlation) >
                                          sign * fit.correlation + 0.02;
    if (!wrong && !displaced && strength >= 0.5) return telling;

    check_.wrong.push_back({begin, end});
    if (telling && noteShift(matcher, fit)) return false;
    if (telling && range < kFaintShare * model_.step) {
      check_.doubtful = true;
    } else {
      (strength < 0.9 ? check_.missing : check_.unplanned) = true;
    }
    return false;
  }

 private:
  bool noteShift(const Matcher& matcher, const Matcher::Fit& here) {
    constexpr double kReachSeconds = 0.06;
    const double sign = signOf(model_);
    const double found = bestLag(lag_ - kReachSeconds, lag_, lag_ + kReachSeconds, 1,
                                 [&](double lag) { return sign * matcher.at(lag).correlation; });
    const Matcher::Fit there = matcher.at(found);
    if (std::abs(found - lag_) < tolerance_ ||
        sign * there.correlation < std::max(0.9, sign * here.correlation + 0.02) ||
        there.gain / model_.gain < 0.5) {
      return false;
    }
    check_.shifted = true;
    check_.worstShiftSeconds = std::max(check_.worstShiftSeconds, std::abs(found - lag_));
    return true;
  }

  const Probe& probe_;
  LightCurve coupled_;
  double lag_;
  const SensorModel& model_;
  const LightLimits& limits_;
  CourseCheck& check_;
  double tolerance_;
};

}  // namespace

OnsetMatch matchOnset(const Probe& probe, double edge, const SensorModel& model, const LightLimits& limits) {
  constexpr double kSharpSeconds = 0.02;
  const LightCurve coupled = probe.planned.highPassed(model.highPassHz);
  const Matcher matcher(probe.trace, coupled, probe.flickerHz);
  const double usual = model.lagSeconds;
  if (!standsOut(matcher.at(usual).power, matcher, model)) return {OnsetMatch::TooFaint};

  const double sign = signOf(model);
  const double lag = bestLag(usual - 0.04, usual, usual + 0.12, 1,
                             [&](double each) { return sign * matcher.at(each).correlation; });
  const Matcher::Fit fit = matcher.at(lag);
  const double range = plannedRange(probe, probe.trace, usual);
  if (fit.gain / model.gain < 0.3 || sign * fit.correlation < 0.5)
    return {range < kFaintShare * model.step ? OnsetMatch::TooFaint : OnsetMatch::Absent};
  const auto wholeProbeAt = [&](double each) { return matcher.expected(each); };
  if (3 * lagError(matcher, lag, fit.gain, model.noise, wholeProbeAt) > limits.accuracySeconds)
    return {OnsetMatch::Vague, lag};

  const FirstRise rise = firstRise(probe.planned, edge, probe.trace.seconds.back() - lag, range);
  // In a slow wave without an edge, a slightly wrong corner of the coupling looks like a lag.
  const bool sharp = rise.plain - edge < kSharpSeconds;
  if (!sharp && model.sineDoubtSeconds > limits.accuracySeconds / 2) return {OnsetMatch::Vague, lag};
  const std::span<const double> times = timesAround(matcher.trace(), edge, rise, lag);
  const double shift = firstChangeShift(matcher, coupled, times, lag, fit.gain, model.noise);
  const bool shifted = std::abs(shift) >= limits.accuracySeconds / 3;
  if (sharp && !firstChangeHasItsSize(matcher, coupled, times, lag, fit.gain, model, shifted))
    return {OnsetMatch::Vague, lag};
  // A shift shows only at 5 SDs. A first change too faint for that is timed by all the light around it.
  const auto firstChangeAt = [&](double each) { return coupled.sample(times, probe.trace.width, each); };
  const bool timesItself =
      shifted || 8 * lagError(matcher, lag, fit.gain, model.noise, firstChangeAt) < limits.accuracySeconds;
  const std::span<const double> timedBy = timesItself ? times : probe.trace.seconds;
  // The frames of a sine follow each other too closely for the first to be timed apart from the second.
  const double borrowed =
      probe.sine ? 1 : borrowedShare(probe.planned, timedBy, probe.trace.width, edge, lag);
  if (!shifted) return {OnsetMatch::Seen, lag, 0, borrowed, lag + shift};
  // A gradual change that seems to be out of step may only be of another shape than planned.
  return sharp ? OnsetMatch{OnsetMatch::Seen, lag + shift, shift, borrowed, lag + shift}
               : OnsetMatch{OnsetMatch::Vague, lag, 0, borrowed, lag + shift};
}

void checkCourse(const Probe& probe, double begin, double end, double lag, const SensorModel& model,
                 const LightLimits& limits, CourseCheck& check) {
  if (end <= begin) return;
  const double wanted =
      probe.flickerHz > 0 ? std::clamp(1.2 / probe.flickerHz, kStretchSeconds, 2.0) : kStretchSeconds;
  // Each stretch is two halves, and overlaps the last by one.
  const int halves = std::max(2, static_cast<int>(std::ceil(2 * (end - begin) / wanted)));
  const double half = (end - begin) / halves;
  StretchChecker checker(probe, lag, model, limits, check);
  bool lastFollowed = false;
  for (int i = 0; i + 1 < halves; ++i) {
    const bool followed = checker.follows(begin + i * half, begin + (i + 2) * half);
    if (followed) check.followedSeconds += lastFollowed ? half : 2 * half;
    lastFollowed = followed;
  }
}

bool repeatsEarlierLight(const LightCurve& planned, double begin, double end, double mostSeconds,
                         const LightLimits& limits) {
  const std::vector<double> times = evenTimes(begin - limits.briefSeconds, end);
  const std::vector<double> own = planned.sample(times, kCurveStepSeconds, 0);
  const double limit = kWrongShare * rangeOf(own);
  bool hasDiffered = false;  // since any light is like itself a moment earlier
  for (double delay = 0; delay <= mostSeconds; delay += 2 * kCurveStepSeconds) {
    std::vector<double> difference = planned.sample(times, kCurveStepSeconds, delay);
    for (std::size_t i = 0; i < own.size(); ++i) difference[i] -= own[i];
    const auto differing =
        std::ranges::count_if(difference, [&](double each) { return std::abs(each) > limit; });
    const bool alike =
        4 * differing < std::ssize(own) &&
        longestExcursion(times, difference, limit, times.front(), end) < 1.25 * limits.briefSeconds;
    if (alike && hasDiffered) return true;
    hasDiffered |= !alike;
  }
  return false;
}

bool fitsOneLag(const Probe& probe, double mostSeconds, const SensorModel& model) {
  // Nearer lags are the business of each edge's own timing.
  constexpr double kNearestSeconds = 0.025;
  const LightCurve coupled = probe.planned.highPassed(model.highPassHz);
  const Matcher matcher(probe.trace, coupled, probe.flickerHz);
  const auto explained = [&](double lag) {
    return std::pow(std::max(0.0, signOf(model) * matcher.at(lag).correlation), 2);
  };
  const auto bestWithin = [&](double from, double to) {
    return from < to ? explained(bestLag(from, (from + to) / 2, to, 0, explained)) : 0;
  };
  const double usual = model.lagSeconds;
  const double rival = std::max(bestWithin(usual + kNearestSeconds, usual + mostSeconds),
                                bestWithin(std::max(0.0, usual - mostSeconds), usual - kNearestSeconds));
  return 1 - rival > 3 * (1 - explained(usual)) + 0.02;
}

}  // namespace photic
