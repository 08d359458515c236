#include "appliance/dsp/cvep/cvep_epoch.h"

#include <fmt/format.h>

#include <cmath>

#include "core/error.h"

namespace photic::decode {
namespace {

constexpr double kLowestRateHz = 80;
constexpr double kWorkingRateHz = 200;
constexpr double kResponseSeconds = 0.3;

}  // namespace

void CvepDesign::check() const {
  if (method != DecodeMethod::Auto && !decodesCodes(method))
    throw InputError(fmt::format("{} does not decode codes. Use rcca, rcca_zero or auto.", nameOf(method)));
  if (montage.names.empty()) throw InputError("There are no EEG channels to decode.");
  if (montage.rateHz < kLowestRateHz) {
    throw InputError(fmt::format("Codes cannot be decoded at {:g} samples a second. They need at least {:g}.",
                                 montage.rateHz, kLowestRateHz));
  }
  if (startSeconds < 0) throw InputError("The window for codes cannot start before the onset.");
}

FilterBank CvepDesign::filter() const {
  const double inputHz = montage.rateHz;
  return {inputHz, mainsHz, decimationTo(kWorkingRateHz, inputHz), {bandPass(3, 30, inputHz)}};
}

double CvepDesign::rateHz() const { return montage.rateHz / decimationTo(kWorkingRateHz, montage.rateHz); }

std::size_t CvepDesign::lags() const {
  return static_cast<std::size_t>(std::lround(kResponseSeconds * rateHz()));
}

std::vector<LightSwitch> switchesOf(const CodedTarget& target, const CvepEpoch& epoch, std::size_t end) {
  std::vector<LightSwitch> switches;
  bool lit = false;
  for (std::size_t bit = 0;; ++bit) {
    const double seconds = target.delaySeconds + static_cast<double>(bit) / target.bitRateHz;
    const double sample = epoch.onset + seconds * epoch.rateHz;
    if (!(sample < static_cast<double>(end))) return switches;
    if (target.isLit(bit) == lit) continue;
    lit = !lit;
    switches.push_back({sample, lit});
  }
}

CvepFrontEnd::CvepFrontEnd(const CvepDesign& design, double keptSeconds)
    : keptSeconds_(keptSeconds), stream_(design.filter(), design.montage.names.size(), keptSeconds) {}

bool CvepFrontEnd::cut(double onsetSample, double seconds, CvepEpoch& epoch, double clockRatio) const {
  const double onset = onsetSample / stream_.bank().decimation, rateHz = stream_.bank().rateHz();
  const Stretch window = stretchAfter(onset, 0, seconds, rateHz);
  if (!stream_.holds(window, keptSeconds_)) return false;
  stream_.copy(0, window, epoch.signal);
  epoch.onset = onset - static_cast<double>(window.first);
  epoch.rateHz = rateHz * (std::abs(clockRatio - 1) <= kMostClockError ? clockRatio : 1);
  return true;
}

}  // namespace photic::decode
