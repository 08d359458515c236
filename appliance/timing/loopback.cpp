#include "appliance/timing/loopback.h"

#include <algorithm>
#include <numbers>

#include "appliance/timing/flicker_measure.h"
#include "appliance/timing/gamma_check.h"
#include "appliance/timing/sine_coupling.h"

namespace photic {
namespace {

constexpr double kDegrees = 180 / std::numbers::pi;
// Long enough to average over backlight PWM.
constexpr double kSmoothingSeconds = 0.01;
// How far from the usual lag light is looked for.
constexpr double kSearchSeconds = 0.2;
constexpr double kLongestMeasureSeconds = 60;
constexpr double kLongestEegSeconds = 10;

double flickerHzOf(const ExpectedLight::Cue& cue) {
  return cue.target != nullptr ? cue.target->achievedHz : 0;
}

bool isSine(const ExpectedLight::Cue& cue) {
  return cue.target != nullptr && cue.target->requested.waveform == Waveform::Sine;
}

double smoothingFor(const ExpectedLight::Cue& cue) {
  return cue.target != nullptr ? std::min(kSmoothingSeconds, 0.25 / cue.target->achievedHz)
                               : kSmoothingSeconds;
}

// AC coupling remembers the light of the seconds before.
double couplingMemory(const SensorModel& model) {
  return model.highPassHz > 0 ? std::min(3.0, 0.8 / model.highPassHz) : 0;
}

}  // namespace

Loopback::Loopback(SessionReader& reader, const ExpectedLight& expected, const ClockMap& clock)
    : reader_(reader),
      expected_(expected),
      clock_(clock),
      channel_(*reader.layout().find(ChannelRole::Loopback)) {}

Trace Loopback::read(std::size_t channel, const TrialRecord& trial, Stretch span, double width) const {
  const Instant begin = trial.start + fromSeconds(span.begin);
  const Instant middle = trial.start + fromSeconds((span.begin + span.end) / 2);
  const double rateHz = clock_.rateAt(middle);
  // An amplifier that delivers far from its rate has no usable clock.
  if (span.end <= span.begin || std::abs(rateHz / reader_.layout().rateHz - 1) > 0.2) return {};
  const double position = clock_.sampleAt(middle) - toSeconds(middle - begin) * rateHz;
  const double first = std::ceil(position);
  const std::vector<double> samples = reader_.readChannel(
      channel, static_cast<std::int64_t>(first), static_cast<std::size_t>((span.end - span.begin) * rateHz));
  return smoothTrace(
      samples, span.begin + (first - position) / rateHz + reader_.layout().channels[channel].skewSeconds,
      1 / rateHz, width);
}

Probe Loopback::probe(const TrialRecord& trial, Stretch span, double width, const SensorModel& model) const {
  return {read(channel_, trial, span, width),
          expected_.curve(trial.start, span.begin - model.lagSeconds - kSearchSeconds - couplingMemory(model),
                          span.end + kSearchSeconds),
          flickerHzOf(*expected_.cueOf(trial)), isSine(*expected_.cueOf(trial))};
}

LagFit Loopback::learn(std::span<const TrialRecord> trials, const LagBounds& bounds) const {
  // A rhythm shows which cycle is which only where it begins and where it ends.
  constexpr std::size_t kAtEachEnd = 2;
  constexpr std::size_t kSpread = 8;
  constexpr double kBeforeSeconds = 0.2;
  constexpr double kAfterSeconds = kMostLagSeconds + 0.2;
  std::vector<const TrialRecord*> lit;
  for (const TrialRecord& trial : trials) {
    if (expected_.cueOf(trial)) lit.push_back(&trial);
  }
  const SensorModel slowest{.lagSeconds = kMostLagSeconds, .highPassHz = 0.1};
  std::vector<Probe> probes;
  for (std::size_t i = 0; i < lit.size(); ++i) {
    const bool outer = i < kAtEachEnd || i + kAtEachEnd >= lit.size();
    if (!outer && i * kSpread / lit.size() == (i - 1) * kSpread / lit.size()) continue;
    const TrialRecord& trial = *lit[i];
    const ExpectedLight::Cue cue = *expected_.cueOf(trial);
    const auto add = [&](double at) {
      probes.push_back(probe(trial, {at - kBeforeSeconds, at + kAfterSeconds}, smoothingFor(cue), slowest));
    };
    add(cue.edge);
    if (outer && cue.end - cue.edge > kBeforeSeconds) add(cue.end - kBeforeSeconds);
    // A few long trials have their evidence in their events.
    for (const double edge : expected_.someEventEdges(trial, kSpread / lit.size())) {
      if (edge > cue.edge + kBeforeSeconds) add(edge);
    }
  }
  LagFit fit = fitLag(probes, bounds);
  if (fit.model) fitCouplingToSines(probes, *fit.model);
  return fit;
}

OnsetMatch Loopback::matchOnset(const TrialRecord& trial, const SensorModel& model,
                                const LightLimits& limits) const {
  constexpr double kLeastSeconds = 0.03;
  constexpr double kEnoughForHumSeconds = 0.11;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  // As little as will do of the trials on either side, whose faults are their own.
  const double left = toSeconds(trial.duration) - cue.edge;
  const double steady = cue.end - cue.edge;
  double after = steady > 0.1 ? std::min(0.15, steady - 0.02) : 0.15;
  if (cue.target != nullptr) after = std::clamp(1.5 / cue.target->achievedHz, 0.35, 2.0);
  after = std::max(kLeastSeconds, std::min(after, left));
  const double before = std::max(
      {kLeastSeconds, kEnoughForHumSeconds - after, cue.target != nullptr ? 0 : std::min(0.1, left / 2)});
  const double onset = cue.edge + model.lagSeconds;
  return photic::matchOnset(probe(trial, {onset - before, onset + after}, smoothingFor(cue), model), cue.edge,
                            model, limits);
}

OnsetMatch Loopback::matchEdge(const TrialRecord& trial, double edge, const SensorModel& model,
                               const LightLimits& limits) const {
  constexpr double kReachSeconds = 0.08;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  const double reach =
      isSine(cue) ? std::clamp(0.75 / cue.target->achievedHz, kReachSeconds, 1.0) : kReachSeconds;
  const double at = edge + model.lagSeconds;
  return photic::matchOnset(probe(trial, {at - reach, at + reach}, smoothingFor(cue), model), edge, model,
                            limits);
}

// It looks back and not ahead, since a slip can end unseen.
bool Loopback::fitsOneLag(const TrialRecord& trial, double since, double edge, double mostSeconds,
                          const SensorModel& model, const LightLimits& limits) const {
  const Stretch seen{since, edge + 2 * limits.briefSeconds};
  const LightCurve planned =
      expected_.curve(trial.start, seen.begin - mostSeconds - kSearchSeconds - couplingMemory(model),
                      seen.end + mostSeconds + kSearchSeconds);
  if (photic::repeatsEarlierLight(planned, seen.begin, seen.end, mostSeconds, limits)) return false;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  Trace trace =
      read(channel_, trial, {seen.begin + model.lagSeconds, seen.end + model.lagSeconds}, smoothingFor(cue));
  return photic::fitsOneLag({std::move(trace), planned, flickerHzOf(cue)}, mostSeconds, model);
}

CourseCheck Loopback::checkCourse(const TrialRecord& trial, double lagSeconds, const SensorModel& model,
                                  const LightLimits& limits) const {
  constexpr double kPieceSeconds = 10;
  constexpr double kPaddingSeconds = 0.06;
  const double width = smoothingFor(*expected_.cueOf(trial));
  // Without its two ends, where the sensor still shows what came before or already what comes next.
  const double margin = limits.toleranceSeconds + width / 2;
  const double begin = expected_.rowSeconds() + margin;
  const double length = toSeconds(trial.duration) - 2 * margin;
  const int pieces = static_cast<int>(std::ceil(length / kPieceSeconds));
  CourseCheck check;
  for (int i = 0; i < pieces; ++i) {
    const Stretch piece{begin + i * length / pieces, begin + (i + 1) * length / pieces};
    const Stretch read{piece.begin + lagSeconds - kPaddingSeconds, piece.end + lagSeconds + kPaddingSeconds};
    photic::checkCourse(probe(trial, read, width, model), piece.begin, piece.end, lagSeconds, model, limits,
                        check);
  }
  // The ends count with what lies between them.
  check.followedSeconds =
      pieces > 0 ? check.followedSeconds * (1 + 2 * margin / length) : toSeconds(trial.duration);
  return check;
}

bool Loopback::agreesBefore(const TrialRecord& trial, const SensorModel& model,
                            const LightLimits& limits) const {
  constexpr double kShortestProbeSeconds = 0.35;
  // No light comes before its flip, so the trial's own can be no earlier than this.
  const double earliest = model.lagSeconds + limits.accuracySeconds;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  const double width = smoothingFor(cue);
  const double end = cue.edge - limits.toleranceSeconds - width / 2;
  const Stretch seen{end - std::max(kShortestProbeSeconds, earliest) + model.lagSeconds,
                     end + model.lagSeconds};
  const double begin = cue.edge - earliest;
  CourseCheck check;
  photic::checkCourse(probe(trial, seen, width, model), begin, end, model.lagSeconds, model, limits, check);
  return check.agrees();
}

bool Loopback::repeatsEarlierLight(const TrialRecord& trial, double mostSeconds,
                                   const LightLimits& limits) const {
  const double begin = expected_.cueOf(trial)->edge;
  const double end = std::min(begin + 1, expected_.rowSeconds() + toSeconds(trial.duration));
  return photic::repeatsEarlierLight(expected_.curve(trial.start, begin - mostSeconds - 0.1, end), begin, end,
                                     mostSeconds, limits);
}

std::optional<double> Loopback::measureRise(const TrialRecord& trial, double lagSeconds) const {
  constexpr double kReach = 0.04;
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  if (cue.target != nullptr || cue.end - cue.begin < kReach) return std::nullopt;
  const double edge = cue.begin + lagSeconds;
  return riseSeconds(read(channel_, trial, {edge - kReach, edge + kReach}, 0), edge);
}

// Without the edges, where the sensor still shows what came before or already what comes next.
Stretch Loopback::steadyPart(const TrialRecord& trial, const SensorModel& model) const {
  const ExpectedLight::Cue cue = *expected_.cueOf(trial);
  const double edge = 0.02 + 1 / reader_.layout().rateHz;
  return {cue.begin + model.lagSeconds + edge, cue.end + model.lagSeconds - edge};
}

std::optional<FlickerFinding> Loopback::measureFlicker(const TrialRecord& trial, const SensorModel& model,
                                                       bool withEeg) const {
  const Target& target = *expected_.cueOf(trial)->target;
  Stretch span = steadyPart(trial, model);
  span.end = std::min(span.end, span.begin + kLongestMeasureSeconds);
  // Short enough to leave the fifth harmonic whole.
  const double width = 0.02 / target.achievedHz;
  const Probe whole = probe(trial, span, width, model);
  const auto pair = compareFlicker(whole, model, Background::Hann);
  if (!pair) return std::nullopt;
  FlickerFinding finding{trial.sequence, &target, measureFrequency(whole.trace, target.achievedHz),
                         wrapDegrees(target.phaseDegrees + std::arg(pair->ratio()) * kDegrees)};
  finding.strength = std::abs(phasorAt(whole.trace, finding.hz) / pair->planned);
  if (target.requested.waveform == Waveform::Sine) {
    finding.distortion = harmonicDistortion(whole.trace, finding.hz);
    finding.bend = measureBend(whole, model, finding.hz);
  }
  if (!withEeg) return finding;

  span.end = std::min(span.end, span.begin + kLongestEegSeconds);
  const std::complex<double> stimulus =
      phasorAt(read(channel_, trial, span, width), target.achievedHz) / model.gain;
  // The sensor is not on the target's row, and a whole-frame wave reaches the two at different times.
  const double rowDegrees =
      target.startFrame ? 360 * target.achievedHz * (target.onsetSeconds - expected_.cueOf(trial)->begin) : 0;
  const std::vector<Channel>& channels = reader_.layout().channels;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (channels[i].role != ChannelRole::Eeg) continue;
    const std::complex<double> response = phasorAt(read(i, trial, span, width), target.achievedHz);
    finding.responses.push_back(
        {channels[i].name, std::abs(response),
         wrapDegrees((std::arg(response) - std::arg(stimulus)) * kDegrees + rowDegrees)});
  }
  return finding;
}

}  // namespace photic
