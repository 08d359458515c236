#include "appliance/analysis/results/epochs.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/results/band_pass.h"
#include "core/text.h"
#include "db/bad_channels.h"

namespace photic::results {
namespace {

double measuredRate(SessionReader& reader) {
  const std::optional<AnalysisRecord> analysis = reader.analysis();
  const Json summary = analysis && !analysis->summaryJson.empty()
                           ? parseJson(analysis->summaryJson, "The analysis")
                           : Json::object();
  const Json::json_pointer measured("/clock/true_rate_hz");
  return summary.contains(measured) && summary[measured].is_number() ? summary[measured].get<double>()
                                                                     : reader.layout().rateHz;
}

std::size_t placeAmong(std::vector<std::size_t>& channels, std::size_t channel) {
  if (std::ranges::count(channels, channel) == 0) channels.push_back(channel);
  return static_cast<std::size_t>(std::ranges::find(channels, channel) - channels.begin());
}

// A Cyton's first sample can be all zeros, far from its offset, and a filter would ring with that.
void dropEmptyFirstSample(Signals& signals, std::int64_t first) {
  const auto place = static_cast<std::size_t>(-first);
  const auto isZero = [&](const std::vector<double>& signal) {
    return place + 1 < signal.size() && signal[place] == 0 && std::abs(signal[place + 1]) > 1000;
  };
  for (std::vector<double>& signal : signals) {
    if (first <= 0 && isZero(signal)) signal[place] = NAN;
  }
}

}  // namespace

void EpochCounts::add(const EpochCounts& other) {
  for (int EpochCounts::*count :
       {&EpochCounts::failed, &EpochCounts::unanswered, &EpochCounts::marked, &EpochCounts::gap,
        &EpochCounts::rejected, &EpochCounts::twins, &EpochCounts::used, &EpochCounts::unverified})
    this->*count += other.*count;
}

EpochReader::EpochReader(Database& database, const SessionInfo& info, const AnalysisSpec& spec,
                         bool allChannels)
    : info_(info),
      spec_(spec),
      reader_(database, info.id),
      marks_(reader_),
      moments_(momentsOf(reader_)),
      trueRateHz_(measuredRate(reader_)),
      bad_(badChannels(database, info.id)) {
  for (const auto& [participant, names] : spec.badChannels) {
    if (!participant.empty() && participant != info.participant) continue;
    for (const std::string& name : names) bad_.insert(findChannel(name));
  }
  std::vector<std::size_t> given = goodAmong(spec.channels);
  for (const MeasureSpec& measure : spec.measures) {
    for (const std::size_t channel : goodAmong(measure.channels)) placeAmong(given, channel);
  }
  inUse_ = given.size();
  for (const std::size_t channel : allChannels ? goodEeg() : std::vector<std::size_t>())
    placeAmong(given, channel);
  for (const std::size_t channel : given) channels_.push_back(reader_.layout().channels[channel]);

  read_ = referenced(given);
  if (std::max(spec.highPassHz, spec.lowPassHz) >= info.rateHz / 2) {
    throw InputError(
        fmt::format("Session {} has {:g} samples/s, so the analysis's band must lie below {:g} Hz.", info.id,
                    info.rateHz, info.rateHz / 2));
  }
  if (spec.highPassHz > 0 || spec.lowPassHz > 0)
    read_ = bandPassed(read_, info.length(), bandPassKernel(spec.highPassHz, spec.lowPassHz, info.rateHz));
}

std::size_t EpochReader::findChannel(const std::string& name) const {
  std::vector<std::string> names;
  for (const Channel& channel : reader_.layout().channels) names.push_back(channel.name);
  auto found = std::ranges::find(names, name);
  if (found == names.end()) found = std::ranges::find(names, asciiLower(name), asciiLower);
  if (found == names.end())
    throw InputError(fmt::format("Session {} has no channel \"{}\". Its channels are {}.", info_.id, name,
                                 fmt::join(names, ", ")));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<std::size_t> EpochReader::goodAmong(const std::vector<std::string>& names) const {
  std::vector<std::size_t> good;
  for (const std::string& name : names) {
    if (!bad_.contains(findChannel(name))) placeAmong(good, findChannel(name));
  }
  if (good.empty() && !names.empty())
    throw InputError(
        fmt::format("In session {}, all of {} are marked bad.", info_.id, fmt::join(names, ", ")));
  return good;
}

std::vector<std::size_t> EpochReader::goodEeg() const {
  std::vector<std::size_t> good;
  for (std::size_t channel = 0; channel < reader_.layout().channels.size(); ++channel) {
    if (reader_.layout().channels[channel].role == ChannelRole::Eeg && !bad_.contains(channel))
      good.push_back(channel);
  }
  return good;
}

std::vector<std::size_t> EpochReader::placesOf(const std::vector<std::string>& names) const {
  std::vector<std::size_t> places;
  for (const std::size_t channel : goodAmong(names))
    places.push_back(static_cast<std::size_t>(
        std::ranges::find(channels_, reader_.layout().channels[channel]) - channels_.begin()));
  return places;
}

ReadSignals EpochReader::referenced(const std::vector<std::size_t>& given) {
  std::vector<std::size_t> needed = given;
  std::vector<std::size_t> reference;
  for (const std::size_t channel : spec_.averageReference ? goodEeg() : goodAmong(spec_.reference))
    reference.push_back(placeAmong(needed, channel));
  // A piece at a time, so that the channels of the reference are never held whole.
  return [this, reference, raw = signalsOf(reader_, needed)](std::int64_t first, std::size_t count) {
    constexpr std::size_t kPiece = 4096;
    Signals signals(channels_.size());
    for (std::vector<double>& signal : signals) signal.reserve(count);
    for (std::size_t done = 0; done < count; done += kPiece) {
      Signals piece = raw(first + static_cast<std::int64_t>(done), std::min(kPiece, count - done));
      dropEmptyFirstSample(piece, first + static_cast<std::int64_t>(done));
      const std::vector<double> common = meanOfChannels(piece, reference);
      for (std::size_t c = 0; c < signals.size(); ++c) {
        if (channels_[c].role == ChannelRole::Eeg)
          std::ranges::transform(piece[c], common, piece[c].begin(), std::minus());
        signals[c].insert(signals[c].end(), piece[c].begin(), piece[c].end());
      }
    }
    return signals;
  };
}

// Two simulations with one seed are alike by design.
bool EpochReader::isTwin(const Signals& epoch, Pooling& pooling) const {
  const std::vector<double>& signal = epoch.front();
  if (info_.simulated || std::ranges::adjacent_find(signal, std::not_equal_to()) == signal.end())
    return false;
  const std::string_view bytes(reinterpret_cast<const char*>(signal.data()), signal.size() * sizeof(double));
  return pooling.fingerprints.try_emplace(std::hash<std::string_view>()(bytes), info_.id).first->second !=
         info_.id;
}

std::optional<Signals> EpochReader::read(const Moment& moment, std::int64_t first, std::size_t count,
                                         Pooling& pooling) {
  EpochCounts& counts = pooling.counts;
  const auto leaveOut = [](int& reason) { return ++reason, std::nullopt; };
  if (moment.verdict == Verdict::Failed) return leaveOut(counts.failed);
  if (spec_.lockedToResponse && !moment.responseSample) return leaveOut(counts.unanswered);
  if (marks_.touch(static_cast<double>(first), static_cast<double>(first) + static_cast<double>(count)))
    return leaveOut(counts.marked);
  Signals epoch = read_(first, count);
  const std::span inUse(epoch.data(), inUse_);
  const auto hasGap = [](const std::vector<double>& signal) {
    return std::ranges::any_of(signal, [](double value) { return std::isnan(value); });
  };
  if (std::ranges::any_of(inUse, hasGap)) return leaveOut(counts.gap);
  const auto isTooLarge = [&](const std::vector<double>& signal) {
    return std::ranges::max(signal) - std::ranges::min(signal) > *spec_.rejectMicrovolts;
  };
  if (spec_.rejectMicrovolts && std::ranges::any_of(inUse, isTooLarge)) return leaveOut(counts.rejected);
  if (isTwin(epoch, pooling)) return leaveOut(counts.twins);
  ++counts.used;
  counts.unverified += moment.verdict == Verdict::Unverified ? 1 : 0;
  return epoch;
}

std::vector<double> meanOfChannels(const Signals& signals, const std::vector<std::size_t>& places) {
  std::vector<double> mean(signals.front().size());
  const double share = 1 / static_cast<double>(places.size());
  for (const std::size_t place : places) {
    for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += share * signals[place][i];
  }
  return mean;
}

}  // namespace photic::results
