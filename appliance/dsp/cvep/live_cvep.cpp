#include <algorithm>

#include "appliance/dsp/cvep/zero_training.h"
#include "appliance/dsp/model_file.h"
#include "core/error.h"

namespace photic {
namespace decode {
namespace {

class LiveCvep final : public SsvepDecoder {
 public:
  // A model without numbers stands for none.
  LiveCvep(CvepModel model, std::vector<CodedTarget> targets)
      : model_(std::move(model)), targets_(std::move(targets)), frontEnd_(model_.design, kHistorySeconds) {
    if (model_.spatial.empty()) untrained_.emplace(targets_);
  }

  void push(const EegSlice& slice) override { frontEnd_.push(slice); }

  const SsvepScores* score(double onsetSample, double seconds, double clockRatio) override {
    if (seconds < kShortestCvepSeconds || !frontEnd_.cut(onsetSample, seconds, epoch_, clockRatio))
      return nullptr;
    const Stretch all{0, static_cast<std::int64_t>(epoch_.signal.columns())};
    const CodeScores found =
        untrained_ ? untrained_->score(epoch_, all) : correlateCodes(model_, targets_, epoch_, all);
    scores_ = {{}, found.best(), found.confidence()};
    for (const double evidence : found.evidence) scores_.scores.push_back(barOf(evidence));
    return &scores_;
  }

 private:
  CvepModel model_;
  std::vector<CodedTarget> targets_;
  CvepFrontEnd frontEnd_;
  std::optional<ZeroTraining> untrained_;
  CvepEpoch epoch_;
  SsvepScores scores_;
};

}  // namespace
}  // namespace decode

std::unique_ptr<SsvepDecoder> makeCvepDecoder(const CvepSetup& setup) {
  using namespace decode;
  CvepModel model{{setup.montage, setup.method, setup.mainsHz}};
  model.design.check();
  if (setup.targets.empty()) throw InputError("There are no coded targets to choose from.");
  if (setup.model.empty() && setup.method == DecodeMethod::Rcca)
    throw InputError("rcca needs a model of the participant. Give the task a calibration, or use auto.");
  if (!setup.model.empty()) {
    ModelFile file = readModel(setup.model);
    auto* trained = std::get_if<CvepModel>(&file.model);
    if (trained == nullptr || trained->design.montage != setup.montage)
      throw InputError(
          "The model was not trained on codes, or was for another sample rate, channels or polarity. Train a "
          "new one.");
    model = std::move(*trained);
  }
  return std::make_unique<LiveCvep>(std::move(model), setup.targets);
}

}  // namespace photic
