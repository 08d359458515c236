#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "appliance/analysis/results/findings.h"
#include "appliance/analysis/results/running_mean.h"

namespace photic::results {
namespace {

// The samples of an epoch whose times lie within a span.
struct Stretch {
  std::size_t first = 0;
  std::size_t count = 0;

  std::span<const double> of(const std::vector<double>& wave) const { return {wave.data() + first, count}; }
  double meanOf(const std::vector<double>& wave) const {
    return std::accumulate(of(wave).begin(), of(wave).end(), 0.0) / static_cast<double>(count);
  }
};

Stretch stretchOf(TimeSpan span, const std::vector<double>& seconds) {
  constexpr double kRounding = 1e-9;
  const auto first = std::ranges::lower_bound(seconds, span.from - kRounding);
  const auto end = std::ranges::upper_bound(seconds, span.to + kRounding);
  if (first >= end)
    throw InputError(fmt::format("The analysis's span from {:g} to {:g} s holds no sample. Widen it.",
                                 span.from, span.to));
  return {static_cast<std::size_t>(first - seconds.begin()), static_cast<std::size_t>(end - first)};
}

// The trials on one side of a difference.
struct Side {
  RunningMean wave;
  RunningMean windowMean;
  RunningMean lateness;  // of the samples' true times against their nominal ones, in seconds
  std::map<std::string, RunningMean> channels;
};

class ErpTally {
 public:
  ErpTally(const Study& study, double rateHz)
      : study_(study),
        rateHz_(rateHz),
        seconds_(epochSeconds(study.spec.epoch, rateHz)),
        sides_(2 * study.spec.measures.size()) {
    baseline_ = stretchOf(study.spec.baseline, seconds_);
    for (const MeasureSpec& measure : study.spec.measures)
      windows_.push_back(stretchOf(measure.window, seconds_));
  }

  void add(const SessionInfo& session) {
    EpochReader reader(study_.database, session, study_.spec, study_.withFigures);
    std::vector<std::vector<bool>> chosen;  // by side
    std::vector<std::vector<std::size_t>> places;
    for (const MeasureSpec& measure : study_.spec.measures) {
      chosen.push_back(chosenBy(measure.of, reader.moments()));
      chosen.push_back(measure.minus.empty() ? std::vector<bool>(reader.moments().size())
                                             : chosenBy(measure.minus, reader.moments()));
      places.push_back(reader.placesOf(measure.channels));
    }
    for (std::size_t i = 0; i < reader.moments().size(); ++i) {
      if (std::ranges::none_of(chosen, [&](const std::vector<bool>& each) { return each[i]; })) continue;
      const Moment& moment = reader.moments()[i];
      const double zero =
          study_.spec.lockedToResponse ? moment.responseSample.value_or(0) : moment.onsetSample;
      std::optional<Signals> epoch = reader.read(
          moment, std::llround(zero) + std::llround(seconds_.front() * rateHz_), seconds_.size(), pooling_);
      if (!epoch) continue;
      for (std::vector<double>& signal : *epoch) {
        const double level = baseline_.meanOf(signal);
        for (double& value : signal) value -= level;
      }
      for (std::size_t side = 0; side < sides_.size(); ++side) {
        if (chosen[side][i])
          addEpoch(side, *epoch, reader.channels(), places[side / 2], (std::round(zero) - zero) / rateHz_);
      }
    }
  }

  Finding finding() const {
    Finding found{pooling_.counts};
    for (std::size_t measure = 0; measure < windows_.size(); ++measure)
      found.measures.push_back(measured(measure));
    return found;
  }

 private:
  void addEpoch(std::size_t side, const Signals& epoch, const std::vector<Channel>& channels,
                const std::vector<std::size_t>& places, double lateSeconds) {
    const Stretch& window = windows_[side / 2];
    const std::vector<double> wave = meanOfChannels(epoch, places);
    sides_[side].wave.add(wave);
    sides_[side].windowMean.add(window.meanOf(wave));
    for (const std::size_t place : places)
      sides_[side].lateness.add(lateSeconds + channels[place].skewSeconds);
    for (std::size_t c = 0; study_.withFigures && c < channels.size(); ++c) {
      if (channels[c].role == ChannelRole::Eeg && std::isfinite(window.meanOf(epoch[c])))
        sides_[side].channels[channels[c].name].add(window.of(epoch[c]));
    }
  }

  static Wave differenceOf(Wave of, const Wave& minus) {
    if (minus.count == 0) return of;
    for (std::size_t i = 0; i < of.mean.size(); ++i) of.mean[i] -= minus.mean[i];
    of.standardError.resize(std::min(of.standardError.size(), minus.standardError.size()));
    for (std::size_t i = 0; i < of.standardError.size(); ++i)
      of.standardError[i] = std::hypot(of.standardError[i], minus.standardError[i]);
    return of;
  }

  Measure measured(std::size_t number) const {
    const MeasureSpec& spec = study_.spec.measures[number];
    const Side& of = sides_[2 * number];
    const Side& minus = sides_[2 * number + 1];
    Measure measure{.of = of.wave.wave(), .minus = minus.wave.wave()};
    measure.trialsOf = measure.of.count;
    measure.trialsMinus = measure.minus.count;
    if (measure.trialsOf == 0 || (measure.trialsMinus == 0 && !spec.minus.empty())) return measure;
    measure.difference = differenceOf(measure.of, measure.minus);

    const std::span<const double> window = windows_[number].of(measure.difference.mean);
    const auto extreme =
        spec.take == MeasureSpec::Peak ? std::ranges::max_element(window) : std::ranges::min_element(window);
    const bool mean = spec.take == MeasureSpec::Mean;
    const Stretch taken =
        mean ? Stretch{0, window.size()} : Stretch{static_cast<std::size_t>(extreme - window.begin()), 1};
    const std::size_t place = mean ? 0 : windows_[number].first + taken.first;
    const Wave source =
        mean ? differenceOf(of.windowMean.wave(), minus.windowMean.wave()) : measure.difference;
    measure.value = source.mean[place];
    if (!source.standardError.empty()) measure.standardError = source.standardError[place];
    if (!mean)
      measure.latencySeconds =
          seconds_.front() + placeOfPeak(source.mean, place) / rateHz_ + of.lateness.wave().mean[0];

    for (const auto& [name, channel] : of.channels) {
      const auto other = minus.channels.find(name);
      if (other == minus.channels.end() && !spec.minus.empty()) continue;
      measure.scalp[name] =
          taken.meanOf(differenceOf(channel.wave(), spec.minus.empty() ? Wave() : other->second.wave()).mean);
    }
    return measure;
  }

  const Study& study_;
  double rateHz_;
  std::vector<double> seconds_;
  Stretch baseline_;
  std::vector<Stretch> windows_;
  std::vector<Side> sides_;  // two for each measure
  Pooling pooling_;
};

}  // namespace

std::vector<double> epochSeconds(TimeSpan epoch, double rateHz) {
  std::vector<double> seconds;
  for (std::int64_t sample = std::llrint(epoch.from * rateHz); sample <= std::llrint(epoch.to * rateHz);
       ++sample)
    seconds.push_back(static_cast<double>(sample) / rateHz);
  return seconds;
}

double placeOfPeak(const std::vector<double>& wave, std::size_t peak) {
  const auto sample = static_cast<double>(peak);
  if (peak == 0 || peak + 1 == wave.size()) return sample;
  const double before = wave[peak - 1] - wave[peak];
  const double after = wave[peak + 1] - wave[peak];
  const bool turns = before * after >= 0 && before + after != 0;
  return sample + (turns ? (before - after) / (before + after) / 2 : 0);
}

Finding erpOf(const Study& study, std::span<const SessionInfo> sessions) {
  ErpTally tally(study, sessions.front().rateHz);
  for (const SessionInfo& session : sessions) tally.add(session);
  return tally.finding();
}

}  // namespace photic::results
