#include "appliance/timing/sine_coupling.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numbers>

namespace photic {
namespace {

// Above this, no corner moves a sine by a millisecond.
constexpr double kFastestMovedHz = 14;
// A corner is ruled out if it fits worse than the best by this much, which is four SDs.
constexpr double kRuledOutCost = 16;

struct CornerFit {
  double highPassHz = 0;
  double lag = 0;
  double cost = 0;  // twice the negative log likelihood
};

class SineProbes {
 public:
  SineProbes(std::vector<const Probe*> probes, const SensorModel& model)
      : probes_(std::move(probes)), start_(model), weights_(probes_.size(), 1) {}

  CornerFit fitWith(double highPassHz) const {
    std::deque<LightCurve> curves;
    const std::vector<Matcher> matchers = matchersFor(highPassHz, curves);
    const auto costAt = [&](double lag) {
      double cost = 0;
      for (std::size_t i = 0; i < matchers.size(); ++i) {
        const double explained =
            std::max(0.0, std::copysign(1.0, start_.gain) * matchers[i].at(lag).correlation);
        cost += weights_[i] * std::log(1 + 1e-7 - explained * explained);
      }
      return cost;
    };
    const double likely = start_.lagSeconds + leadOf(highPassHz) - leadOf(start_.highPassHz);
    const double reach = 0.08 / probes_.front()->flickerHz;
    const double lag = minimise(likely - reach, likely + reach, 14, costAt);
    return {highPassHz, lag, costAt(lag)};
  }

  // By how many independent values each has. What a fault leaves over is smooth, and so counts for little.
  void weighBy(const CornerFit& fit) {
    std::deque<LightCurve> curves;
    const std::vector<Matcher> matchers = matchersFor(fit.highPassHz, curves);
    for (std::size_t i = 0; i < matchers.size(); ++i) {
      const std::vector<double> residual = matchers[i].residual(fit.lag, matchers[i].at(fit.lag).gain);
      const std::span<const double> left = residual;
      const auto apart = std::min(left.size(), static_cast<std::size_t>(std::ceil(matchers[i].overlap())));
      const double power = dot(left, left);
      const double alike =
          power > 0 ? std::max(0.0, dot(left.first(left.size() - apart), left.subspan(apart)) / power) : 0;
      weights_[i] = static_cast<double>(left.size()) / matchers[i].overlap() * (1 - alike) / (1 + alike);
    }
  }

 private:
  double leadOf(double highPassHz) const {
    const double hz = probes_.front()->flickerHz;
    return std::atan(highPassHz / hz) / (2 * std::numbers::pi * hz);
  }

  std::vector<Matcher> matchersFor(double highPassHz, std::deque<LightCurve>& curves) const {
    std::vector<Matcher> matchers;
    for (const Probe* probe : probes_)
      matchers.emplace_back(probe->trace, curves.emplace_back(probe->planned.highPassed(highPassHz)),
                            probe->flickerHz);
    return matchers;
  }

  std::vector<const Probe*> probes_;  // the slowest first
  SensorModel start_;
  std::vector<double> weights_;
};

}  // namespace

void fitCouplingToSines(std::span<const Probe> probes, SensorModel& model) {
  std::vector<const Probe*> moved;
  for (const Probe& probe : probes) {
    if (probe.sine && probe.flickerHz < kFastestMovedHz) moved.push_back(&probe);
  }
  if (moved.empty()) return;
  std::ranges::sort(moved, {}, &Probe::flickerHz);
  SineProbes sines(moved, model);

  // A probe with a fault in it wants another corner than the rest, so each may propose its own.
  std::vector<double> proposed{0, model.highPassHz};
  for (const Probe* probe : moved) {
    const SineProbes alone({probe}, model);
    const double root = minimise(0, 2, 11, [&](double trial) { return alone.fitWith(trial * trial).cost; });
    proposed.push_back(root * root);
  }
  std::vector<CornerFit> fits;
  const auto bestProposed = [&] {
    fits.clear();
    for (const double highPassHz : proposed) fits.push_back(sines.fitWith(highPassHz));
    return std::ranges::min(fits, {}, &CornerFit::cost);
  };
  const CornerFit first = bestProposed();
  sines.weighBy(first);
  for (double step = 0.004; step < 1; step *= 1.8)
    proposed.insert(proposed.end(), {std::max(0.0, first.highPassHz - step), first.highPassHz + step});
  const CornerFit best = bestProposed();

  model.highPassHz = best.highPassHz;
  model.lagSeconds = best.lag;
  for (const CornerFit& other : fits) {
    if (other.cost < best.cost + kRuledOutCost)
      model.sineDoubtSeconds = std::max(model.sineDoubtSeconds, std::abs(other.lag - best.lag));
  }
}

}  // namespace photic
