#include "appliance/dsp/ssvep/epoch.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "appliance/dsp/ssvep/cca.h"
#include "core/error.h"

namespace photic::decode {
namespace {

constexpr double kSameHz = 0.002;
constexpr double kLowestRateHz = 60;
// Faster streams are thinned out to no less than this. The published methods keep more, so that they stay
// exact at the usual rates.
constexpr double kWorkingRateHz = 240;
constexpr double kPlainRateHz = 512;
constexpr double kSamplesPerCycle = 3;
constexpr double kDriftHz = 2;
// Below this the broad band rises with frequency, which flattens 1/f noise before a model is fitted to it.
constexpr double kEmphasisHz = 30;
constexpr std::size_t kMostLaggedProducts = 32768;
// References are made anew for each step. Half of one turns 45 Hz by under 2 degrees a second.
constexpr double kClockStep = 2e-4;

double highestHz(const SsvepDesign& design) {
  return std::ranges::max_element(design.targets, {}, &SsvepTarget::frequencyHz)->frequencyHz;
}

int decimationOf(const SsvepDesign& design, bool plain) {
  return decimationTo(std::max(plain ? kPlainRateHz : kWorkingRateHz, kSamplesPerCycle * highestHz(design)),
                      design.montage.rateHz);
}

int bandDecimationOf(const SsvepDesign& design) {
  return decimationOf(design, design.method != DecodeMethod::Auto && design.method != DecodeMethod::Phase);
}

Cascade withoutDrift(double rateHz, int decimation) {
  return highPass(kDriftHz, 2, rateHz) +
         (decimation > 1 ? lowPass(0.4 * rateHz / decimation, rateHz) : Cascade());
}

std::size_t lagsOf(const SsvepDesign& design, bool trained) {
  const std::size_t channels = design.montage.names.size();
  const std::size_t own = affordableOrder(channels, design.broadRateHz());
  // A trained spatial filter leaves few channels, which can afford a longer model.
  if (!trained || design.method != DecodeMethod::Auto) return own;
  return std::max(own, std::min(design.broadLead(), kMostLaggedProducts / (channels * channels)));
}

}  // namespace

Frequencies::Frequencies(const std::vector<SsvepTarget>& targets) {
  for (const SsvepTarget& target : targets) {
    const auto same = std::ranges::find_if(
        hz, [&](double other) { return std::abs(other - target.frequencyHz) < kSameHz; });
    ofTarget.push_back(static_cast<std::size_t>(same - hz.begin()));
    if (same == hz.end()) hz.push_back(target.frequencyHz);
  }
}

void SsvepDesign::check() const {
  if (method == DecodeMethod::Lda)
    throw InputError("lda decodes evoked potentials, not flicker. Use cca, fbcca, etrca, phase or auto.");
  if (decodesCodes(method))
    throw InputError(
        fmt::format("{} decodes codes, not flicker. Use cca, fbcca, etrca, phase or auto.", nameOf(method)));
  if (montage.names.empty()) throw InputError("There are no EEG channels to decode.");
  if (targets.empty()) throw InputError("There are no flickering targets to choose from.");
  if (montage.rateHz < kLowestRateHz) {
    throw InputError(
        fmt::format("Flicker cannot be decoded at {:g} samples a second. It needs at least {:g}.",
                    montage.rateHz, kLowestRateHz));
  }
  for (const SsvepTarget& target : targets) {
    if (target.frequencyHz > 0 && target.frequencyHz < montage.rateHz / 2) continue;
    throw InputError(
        fmt::format("A target of {:g} Hz cannot be decoded at {:g} samples a second. Keep below {:g} Hz.",
                    target.frequencyHz, montage.rateHz, montage.rateHz / 2));
  }
}

double SsvepDesign::bandRateHz() const { return montage.rateHz / bandDecimationOf(*this); }
double SsvepDesign::broadRateHz() const { return montage.rateHz / decimationOf(*this, false); }

FilterBank SsvepDesign::bandFilters() const {
  const double rateHz = montage.rateHz;
  FilterBank bank{rateHz, mainsHz, bandDecimationOf(*this)};
  if (method == DecodeMethod::Phase) {
    bank.bands = {withoutDrift(rateHz, bank.decimation)};
  } else if (method == DecodeMethod::Auto) {
    const double lowestHz = std::ranges::min_element(targets, {}, &SsvepTarget::frequencyHz)->frequencyHz;
    const double highHz = std::max(90.0, 1.2 * highestHz(*this));
    bank.bands = subBands(kSubBands, highHz, rateHz);
    bank.bands[0] = bandPass(std::min(6.0, 0.75 * lowestHz), highHz, rateHz);
  } else {
    bank.bands = subBands(method == DecodeMethod::Cca ? 1 : kSubBands,
                          method == DecodeMethod::Etrca ? 40 : 90, rateHz);
  }
  return bank;
}

FilterBank SsvepDesign::broadFilter() const {
  const int decimation = decimationOf(*this, false);
  return {montage.rateHz,
          mainsHz,
          decimation,
          {withoutDrift(montage.rateHz, decimation) + highPass(kEmphasisHz, 1, montage.rateHz)}};
}

SsvepFrontEnd::SsvepFrontEnd(const SsvepDesign& design, double keptSeconds, bool trained)
    : design_(design),
      keptSeconds_(keptSeconds),
      broad_(design.broadFilter(), design.montage.names.size(), keptSeconds + kBackgroundSeconds),
      lags_(lagsOf(design, trained)),
      meter_(Frequencies(design.targets).hz, design.broadRateHz(), lags_) {
  if (trained || design.method != DecodeMethod::Auto)
    bands_.emplace(design.bandFilters(), design.montage.names.size(), keptSeconds + 1);
}

void SsvepFrontEnd::push(const EegSlice& slice) {
  broad_.push(slice);
  if (bands_) bands_->push(slice);
}

// Templates lose the higher harmonics if onsets are rounded to samples. The cubic needs two samples on each
// side, so the result is two samples late, which a template learns like any other latency.
void SsvepFrontEnd::cutBetweenSamples(std::size_t band, Stretch stretch, double fraction, Matrix& signal) {
  bands_->copy(band, {stretch.first - 4, stretch.count + 4}, spare_);
  const double x = fraction < 0 ? fraction + 1 : fraction;
  const double weights[] = {-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2,
                            -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6};
  signal.zero(spare_.rows(), static_cast<std::size_t>(stretch.count));
  for (std::size_t tap = 0; tap < 4; ++tap)
    signal.add(spare_.view().someColumns(tap + (fraction < 0 ? 0 : 1), signal.columns()), weights[tap]);
}

void SsvepFrontEnd::tuneTo(double clockRatio) {
  const double stepped = 1 + std::round((clockRatio - 1) / kClockStep) * kClockStep;
  const double believed = std::abs(stepped - 1) <= kMostClockError ? stepped : 1;
  if (std::exchange(clockRatio_, believed) == believed) return;
  meter_ = BackgroundMeter(Frequencies(design_.targets).hz, design_.broadRateHz() * clockRatio_, lags_);
  backgroundEnd_.reset();
}

bool SsvepFrontEnd::cut(double onsetSample, double seconds, SsvepEpoch& epoch, double clockRatio) {
  tuneTo(clockRatio);
  epoch.clockRatio = clockRatio_;
  const auto windowIn = [&](const FilteredStream& stream) {
    return stretchAfter(onsetSample / stream.bank().decimation, design_.startSeconds, seconds,
                        stream.bank().rateHz());
  };
  const auto withLead = [](Stretch window, std::size_t lead) {
    return Stretch{window.first - static_cast<std::int64_t>(lead),
                   window.count + static_cast<std::int64_t>(lead)};
  };
  const Stretch broad = windowIn(broad_);
  if (!broad_.holds(broad, keptSeconds_) || (bands_ && !bands_->holds(windowIn(*bands_), keptSeconds_)))
    return false;

  broad_.copy(0, withLead(broad, design_.broadLead()), epoch.broad);
  if (backgroundEnd_ != broad.first) {
    const auto count =
        std::min(broad.first, static_cast<std::int64_t>(kBackgroundSeconds * broad_.bank().rateHz()));
    broad_.copy(0, {broad.first - count, count}, spare_);
    meter_.measure(spare_, static_cast<std::size_t>(broad_.ring().intactAmong(broad.first - count, count)),
                   background_);
    backgroundEnd_ = broad.first;
  }
  epoch.background = background_;
  if (!bands_) return true;

  const Stretch window = windowIn(*bands_);
  const double onset = onsetSample / bands_->bank().decimation;
  epoch.firstSeconds = (static_cast<double>(window.first) - onset) / bands_->bank().rateHz();
  epoch.bands.resize(bands_->bank().bands.size());
  for (std::size_t band = 0; band < epoch.bands.size(); ++band) {
    if (design_.method != DecodeMethod::Auto)
      bands_->copy(band, window, epoch.bands[band]);
    else
      cutBetweenSamples(band, withLead(window, design_.bandLead()), onset - std::round(onset),
                        epoch.bands[band]);
  }
  return true;
}

}  // namespace photic::decode
