#include "appliance/dsp/live_decoders.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/dsp/model_file.h"
#include "appliance/dsp/models.h"
#include "core/error.h"

namespace photic {
namespace decode {
namespace {

constexpr double kModelToleranceHz = 0.005;
constexpr double kModelToleranceDegrees = 1;

// For each of the setup's targets, its place in the model. Nothing if the model does not fit.
std::optional<std::vector<std::size_t>> placesIn(const SsvepModel& model, const SsvepSetup& setup) {
  const SsvepDesign& design = model.design;
  if (design.montage != setup.montage || design.targets.size() != setup.targets.size()) return std::nullopt;
  if (setup.method != DecodeMethod::Auto && setup.method != design.method) return std::nullopt;
  std::vector<std::size_t> places;
  for (const SsvepTarget& target : setup.targets) {
    const auto same = std::ranges::find_if(design.targets, [&](const SsvepTarget& known) {
      return std::abs(known.frequencyHz - target.frequencyHz) < kModelToleranceHz &&
             std::abs(std::remainder(known.phaseDegrees - target.phaseDegrees, 360)) < kModelToleranceDegrees;
    });
    const auto place = static_cast<std::size_t>(same - design.targets.begin());
    if (same == design.targets.end() || std::ranges::count(places, place) > 0) return std::nullopt;
    places.push_back(place);
  }
  return places;
}

class LiveSsvep final : public SsvepDecoder {
 public:
  LiveSsvep(SsvepModel model, std::vector<std::size_t> places, double longestSeconds)
      : startSeconds_(model.design.startSeconds),
        places_(std::move(places)),
        frontEnd_(model.design, std::max(kHistorySeconds, longestSeconds + kHistorySeconds / 2),
                  model.seconds > 0),
        classifier_(std::move(model)),
        scores_{std::vector<double>(places_.size())} {}

  void push(const EegSlice& slice) override { frontEnd_.push(slice); }

  const SsvepScores* score(double onsetSample, double seconds, double clockRatio) override {
    // Rounded, so that 1.14 - 0.14 is the 1 that a user would ask for offline.
    const double length = std::round((seconds - startSeconds_) * 1e6) / 1e6;
    if (length < kShortestSsvepSeconds) {
      std::ranges::fill(scores_.scores, 0);
      scores_.best = 0, scores_.confidence = 0;
      return &scores_;
    }
    if (!frontEnd_.cut(onsetSample, length, epoch_, clockRatio)) return nullptr;
    const SsvepScores& found = classifier_.classify(epoch_, length);
    for (std::size_t k = 0; k < places_.size(); ++k) {
      scores_.scores[k] = found.scores[places_[k]];
      if (places_[k] == found.best) scores_.best = k;
    }
    scores_.confidence = found.confidence;
    return &scores_;
  }

 private:
  double startSeconds_;
  std::vector<std::size_t> places_;
  SsvepFrontEnd frontEnd_;
  SsvepClassifier classifier_;
  SsvepEpoch epoch_;
  SsvepScores scores_;
};

class LiveErp final : public ErpDecoder {
 public:
  explicit LiveErp(ErpModel model) : model_(std::move(model)), frontEnd_(model_.design, kHistorySeconds) {}

  void push(const EegSlice& slice) override { frontEnd_.push(slice); }
  double epochSeconds() const override { return model_.design.startSeconds + model_.design.seconds; }

  std::optional<double> score(double onsetSample) override {
    if (!frontEnd_.cut(onsetSample, epoch_) || model_.isSpoilt(epoch_)) return std::nullopt;
    return model_.logRatio(model_.score(epoch_));
  }

 private:
  ErpModel model_;
  ErpFrontEnd frontEnd_;
  Matrix epoch_;
};

// Nothing if it is of the other kind, damaged, or from a later release.
template <typename Kind>
std::optional<Kind> tryToRead(const std::string& json) {
  try {
    ModelFile file = readModel(json);
    if (Kind* model = std::get_if<Kind>(&file.model)) return std::move(*model);
  } catch (const InputError&) {
  }
  return std::nullopt;
}

}  // namespace
}  // namespace decode

bool fitsSsvep(const std::string& model, const SsvepSetup& setup) {
  const auto read = decode::tryToRead<decode::SsvepModel>(model);
  return read && decode::placesIn(*read, setup);
}

bool fitsCvep(const std::string& model, const Montage& montage) {
  const auto read = decode::tryToRead<decode::CvepModel>(model);
  return read && read->design.montage == montage;
}

bool fitsErp(const std::string& model, const Montage& montage) {
  const auto read = decode::tryToRead<decode::ErpModel>(model);
  return read && read->design.montage == montage;
}

std::unique_ptr<SsvepDecoder> makeSsvepDecoder(const SsvepSetup& setup) {
  using namespace decode;
  const SsvepDesign design{setup.montage, setup.targets, setup.method, setup.mainsHz};
  design.check();
  if (setup.model.empty() && needsModel(setup.method)) {
    throw InputError(
        fmt::format("{} needs a model of the participant. Run a calibration and train one, or use auto.",
                    nameOf(setup.method)));
  }
  if (setup.model.empty() || !learns(setup.method)) {
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < setup.targets.size(); ++k) places.push_back(k);
    return std::make_unique<LiveSsvep>(SsvepModel{design}, std::move(places), setup.longestSeconds);
  }
  ModelFile file = readModel(setup.model);
  SsvepModel* model = std::get_if<SsvepModel>(&file.model);
  auto places = model != nullptr ? placesIn(*model, setup) : std::nullopt;
  if (!places)
    throw InputError(
        "The model was trained for another method, sample rate, channels, polarity or targets. Train a new "
        "one.");
  return std::make_unique<LiveSsvep>(std::move(*model), std::move(*places), setup.longestSeconds);
}

std::unique_ptr<ErpDecoder> makeErpDecoder(const Montage& montage, const std::string& model) {
  if (model.empty())
    throw InputError("Evoked potentials need a model of the participant. Run a calibration and train one.");
  decode::ModelFile file = decode::readModel(model);
  auto* erp = std::get_if<decode::ErpModel>(&file.model);
  if (erp == nullptr || erp->design.montage != montage)
    throw InputError(
        "The model was trained for flicker, or for another sample rate, channels or polarity. Train a new "
        "one.");
  return std::make_unique<decode::LiveErp>(std::move(*erp));
}

}  // namespace photic
