#include <algorithm>
#include <cmath>
#include <numeric>

#include "appliance/analysis/results/epochs.h"
#include "appliance/analysis/results/findings.h"
#include "appliance/analysis/results/iscev.h"
#include "appliance/analysis/results/running_mean.h"

namespace photic::results {
namespace {

// The standard's band. The measures may have a narrower one.
constexpr double kVepHighPassHz = 1;
constexpr double kVepLowPassHz = 100;
// No earlier wave is taken for the one before the main peak.
constexpr double kEarliestWaveSeconds = 0.04;

struct MainPeak {
  const char* name;
  double sign;
  TimeSpan window;
};

MainPeak mainPeakOf(AnalysisSpec::Iscev stimulus) {
  if (stimulus == AnalysisSpec::Onset) return {"C2", -1, {0.09, 0.2}};
  return {stimulus == AnalysisSpec::Flash ? "P2" : "P100", 1, {0.07, 0.2}};
}

std::string variableOf(const Moment& moment, const std::string& name) {
  const auto found = moment.variables->find(name);
  return found == moment.variables->end() ? "" : valueText(found->second);
}

class VepTally {
 public:
  VepTally(const AnalysisSpec& spec, double rateHz)
      : spec_(spec), rateHz_(rateHz), seconds_(epochSeconds(spec.epoch, rateHz)) {
    spec_.highPassHz = kVepHighPassHz;
    spec_.lowPassHz = std::min(kVepLowPassHz, 0.4 * rateHz);
  }

  VepSweeps add(Database& database, const SessionInfo& session) {
    EpochReader reader(database, session, spec_, false);
    const std::vector<Moment>& moments = reader.moments();
    std::vector<bool> chosen(moments.size());
    for (const MeasureSpec& measure : spec_.measures) {
      const std::vector<bool> own = chosenBy(measure.of, moments);
      for (std::size_t i = 0; i < own.size(); ++i) chosen[i] = chosen[i] || own[i];
    }

    VepSweeps sweeps{session};
    const Moment* last = nullptr;
    for (std::size_t i = 0; i < moments.size(); ++i) {
      const Moment& moment = moments[i];
      if (moment.kind == Moment::Rest) last = nullptr;
      if (!chosen[i]) continue;
      const VepTrace its{variableOf(moment, "eye"), variableOf(moment, "check")};
      if (last == nullptr || !isAlike(its, runs_.back().trace)) {
        begin(its);
      } else {
        sweeps.intervalSeconds.push_back((moment.onsetSample - last->onsetSample) / reader.trueRateHz());
      }
      last = &moment;
      sweeps.sequences.insert(moment.sequence);
      addSweep(reader, moment);
    }
    sweeps.unverified = std::exchange(pooling_.counts.unverified, 0);
    return sweeps;
  }

  Vep vep() const {
    Vep found{mainPeakOf(spec_.iscev).name, spec_.lowPassHz};
    for (const Run& run : runs_) {
      VepTrace& trace = found.traces.emplace_back(run.trace);
      trace.wave = run.sweeps.wave();
      if (trace.wave.count > 0) measure(trace, run.lateness.wave().mean[0]);
    }
    return found;
  }

 private:
  struct Run {
    VepTrace trace;
    RunningMean sweeps;
    RunningMean lateness;  // of the samples' true times against their nominal ones
  };

  static bool isAlike(const VepTrace& a, const VepTrace& b) { return a.eye == b.eye && a.check == b.check; }

  void begin(VepTrace trace) {
    for (const Run& run : runs_) trace.replication += isAlike(run.trace, trace) ? 1 : 0;
    runs_.push_back({std::move(trace)});
  }

  std::size_t placeAt(double seconds) const {
    const auto place =
        static_cast<std::size_t>(std::ranges::lower_bound(seconds_, seconds) - seconds_.begin());
    return std::min(place, seconds_.size() - 1);
  }

  void addSweep(EpochReader& reader, const Moment& moment) {
    const std::int64_t zero = std::llround(moment.onsetSample);
    const std::optional<Signals> epoch =
        reader.read(moment, zero + std::llround(seconds_.front() * rateHz_), seconds_.size(), pooling_);
    if (!epoch) return;
    const std::vector<std::size_t> places = reader.placesOf(spec_.measures.front().channels);
    std::vector<double> wave = meanOfChannels(*epoch, places);
    const std::size_t from = placeAt(spec_.baseline.from);
    const std::span baseline(&wave[from], placeAt(spec_.baseline.to) + 1 - from);
    const double level =
        std::accumulate(baseline.begin(), baseline.end(), 0.0) / static_cast<double>(baseline.size());
    for (double& value : wave) value -= level;
    runs_.back().sweeps.add(wave);
    runs_.back().lateness.add((static_cast<double>(zero) - moment.onsetSample) / rateHz_ +
                              reader.channels()[places.front()].skewSeconds);
  }

  void measure(VepTrace& trace, double lateSeconds) const {
    const MainPeak main = mainPeakOf(spec_.iscev);
    const std::vector<double>& wave = trace.wave.mean;
    const auto extremeIn = [&](std::size_t from, std::size_t to, double sign) {
      std::size_t best = from;
      for (std::size_t i = from; i <= to; ++i) best = sign * wave[i] > sign * wave[best] ? i : best;
      return best;
    };
    const std::size_t from = placeAt(main.window.from);
    const std::size_t to = placeAt(main.window.to);
    const std::size_t peak = extremeIn(from, to, main.sign);
    if (peak == from || peak == to) return;
    trace.peakSeconds = seconds_.front() + placeOfPeak(wave, peak) / rateHz_ + lateSeconds;
    trace.amplitude = std::abs(wave[peak] - wave[extremeIn(placeAt(kEarliestWaveSeconds), peak, -main.sign)]);
  }

  AnalysisSpec spec_;
  double rateHz_;
  std::vector<double> seconds_;
  std::vector<Run> runs_;
  Pooling pooling_;
};

}  // namespace

Vep vepOf(Database& database, std::span<const SessionInfo> sessions, const AnalysisSpec& spec) {
  VepTally tally(spec, sessions.front().rateHz);
  std::vector<VepSweeps> sweeps;
  for (const SessionInfo& session : sessions) sweeps.push_back(tally.add(database, session));
  Vep vep = tally.vep();
  vep.conditions = iscevConditions(database, sweeps, spec, vep);
  return vep;
}

}  // namespace photic::results
