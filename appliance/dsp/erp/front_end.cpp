#include <fmt/format.h>

#include <cmath>

#include "appliance/dsp/erp/erp_model.h"
#include "core/error.h"

namespace photic::decode {
namespace {

constexpr double kLowestRateHz = 50;
constexpr double kWorkingRateHz = 240;
constexpr std::size_t kMostLdaFeatures = 2048;

int decimationOf(const ErpDesign& design) { return decimationTo(kWorkingRateHz, design.montage.rateHz); }

}  // namespace

void ErpDesign::check() const {
  if (method != DecodeMethod::Auto && method != DecodeMethod::Lda)
    throw InputError(fmt::format("{} decodes {}, not evoked potentials. Use lda or auto.", nameOf(method),
                                 decodesCodes(method) ? "codes" : "flicker"));
  if (montage.names.empty()) throw InputError("There are no EEG channels to decode.");
  if (montage.rateHz < kLowestRateHz) {
    throw InputError(
        fmt::format("Evoked potentials cannot be decoded at {:g} samples a second. They need at least {:g}.",
                    montage.rateHz, kLowestRateHz));
  }
  if (seconds < kShortestErpSeconds || seconds > kLongestErpSeconds) {
    throw InputError(fmt::format("The window of an evoked potential must be from {:g} to {:g} s long.",
                                 kShortestErpSeconds, kLongestErpSeconds));
  }
  if (method == DecodeMethod::Lda && montage.names.size() * bins() > kMostLdaFeatures) {
    throw InputError(
        fmt::format("{} channels give lda {} features, and its limit is {}. Use auto, or a shorter window.",
                    montage.names.size(), montage.names.size() * bins(), kMostLdaFeatures));
  }
}

FilterBank ErpDesign::filter() const {
  // A steep high-pass would smear the response beyond the window.
  const double inputHz = montage.rateHz;
  const Cascade band =
      isAutoOfVersion2() ? highPass(1, 2, inputHz) + lowPass(24, inputHz) : bandPass(1, 20, inputHz);
  return {inputHz, mainsHz, decimationOf(*this), {band}};
}

double ErpDesign::rateHz() const { return montage.rateHz / decimationOf(*this); }

std::size_t ErpDesign::binSamples() const {
  const double binsPerSecond = isAutoOfVersion2() ? 50 : 32;
  return static_cast<std::size_t>(std::lround(rateHz() / binsPerSecond));
}

std::size_t ErpDesign::bins() const {
  return static_cast<std::size_t>(stretchAfter(0, startSeconds, seconds, rateHz()).count) / binSamples();
}

ErpFrontEnd::ErpFrontEnd(const ErpDesign& design, double keptSeconds)
    : design_(design),
      keptSeconds_(keptSeconds),
      stream_(design.filter(), design.montage.names.size(), keptSeconds) {}

bool ErpFrontEnd::cut(double onsetSample, Matrix& epoch) {
  const std::size_t width = design_.binSamples(), bins = design_.bins();
  Stretch window = stretchAfter(onsetSample / stream_.bank().decimation, design_.startSeconds,
                                design_.seconds, design_.rateHz());
  window.count = static_cast<std::int64_t>(bins * width);
  if (!stream_.holds(window, keptSeconds_)) return false;
  stream_.copy(0, window, samples_);
  epoch.reshape(samples_.rows(), bins);
  for (std::size_t channel = 0; channel < epoch.rows(); ++channel) {
    for (std::size_t bin = 0; bin < bins; ++bin)
      epoch[channel][bin] = sum(samples_[channel] + bin * width, width) / static_cast<double>(width);
  }
  return true;
}

}  // namespace photic::decode
