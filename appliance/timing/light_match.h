#pragma once

#include <optional>
#include <span>

#include "appliance/dsp/statistics.h"
#include "appliance/dsp/trace.h"
#include "appliance/timing/expected_light.h"

// Finds the planned light in the loopback by sliding one along the other. There is no threshold to set, and
// polarity, AC coupling, hum and backlight PWM are fitted or averaged away.
namespace photic {

// A stretch of the loopback, with the light that was planned for it.
struct Probe {
  Trace trace;
  LightCurve planned;
  double flickerHz = 0;
  bool sine = false;
};

// How light turns into the loopback's values in this session.
struct SensorModel {
  double lagSeconds = 0;
  double lagSpreadSeconds = 0;  // the SD from trial to trial, once it is known
  bool onsetsAreFew = false;    // too few to vouch for each other
  double jitterSeconds = 0;     // the same from one change of light to the next, at most
  double gain = 0;              // for full light; negative if light makes the value fall
  double highPassHz = 0;
  double sineDoubtSeconds = 0;  // by how much another corner that fits too would move a sine's lag
  double noise = 0;             // the SD of a trace's values
  double step = 1;  // the largest change of light that it is known to follow, as a share of full light
};

// One trace against the planned light at any lag.
class Matcher {
 public:
  // `coupled` is the planned light as the input's coupling passes it. It must outlive the matcher.
  Matcher(Trace trace, const LightCurve& coupled, double flickerHz);

  struct Fit {
    double correlation = 0;
    double gain = 0;
    double power = 0;  // of the planned light; 0 if it does not change here
  };
  Fit at(double lag) const;

  const Trace& trace() const { return trace_; }
  // These two are without their offset, slope and hum.
  const std::vector<double>& measured() const { return measured_; }
  std::vector<double> expected(double lag) const;
  // What is left of the measured values once the planned light is taken away.
  std::vector<double> residual(double lag, double gain) const;
  // How many neighbouring values share their noise, since they are smoothed.
  double overlap() const;

 private:
  Trace trace_;
  const LightCurve& coupled_;
  Background background_;
  std::vector<double> measured_;
  double measuredPower_;
};

// From the least to the greatest.
double rangeOf(std::span<const double> values);

// The best lag among those a step apart, made exact. Flicker fits again a cycle later, so of fits that are
// about as good, the one nearest to `usual` wins.
template <typename Score>
double bestLag(double from, double usual, double to, double costPerSecond, Score score) {
  constexpr double kStep = 0.002;
  double best = usual;
  double bestScore = score(usual);
  for (double lag = from; lag <= to; lag += kStep) {
    if (const double value = score(lag) - costPerSecond * std::abs(lag - usual); value > bestScore)
      best = lag, bestScore = value;
  }
  // The cost leans on a broad peak, so climb to its top.
  for (const double step : {-kStep, kStep}) {
    while (best > from && best < to && score(best + step) > score(best)) best += step;
  }
  return minimise(best - kStep, best + kStep, 14, [&](double lag) { return -score(lag); });
}

// From 10 to 90 % of the step at `seconds` in an unsmoothed trace. Nothing if the trace is too noisy to tell.
std::optional<double> riseSeconds(const Trace& trace, double seconds);

}  // namespace photic
