#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/decode/epoch_shelf.h"
#include "appliance/analysis/decode/study.h"
#include "appliance/dsp/statistics.h"

namespace photic::decode {
namespace {

constexpr std::size_t kFewestOfEach = 5;
constexpr std::size_t kStretches = 5;

class ErpStudy final : public Study {
 public:
  ErpStudy(Database& database, TrialSet set, const EvaluationRequest& request, const Progress& progress)
      : Study(std::move(set)),
        design_{set_.montage, request.method, request.mainsHz},
        epochs_(database.path()) {
    window_ = request.window.value_or(DecodeWindow{design_.startSeconds, design_.seconds});
    design_.startSeconds = window_.start, design_.seconds = window_.length;
    design_.check();
    readEpochs(database, progress);
    if (std::min(counts_[0], counts_[1]) < kFewestOfEach) {
      throw InputError(fmt::format("There are {} {} and {} {} trials, and at least {} of each are needed.{}",
                                   counts_[1], set_.classes[1].name, counts_[0], set_.classes[0].name,
                                   kFewestOfEach, leftOutNote()));
    }
    if (!foldBySession()) foldByStretch();
  }

  Validation validate(double seconds, const Progress& progress) const override {
    ErpDesign design = design_;
    design.seconds = seconds;
    Validation validation{std::vector<Outcome>(set_.trials.size()), scheme_};
    for (std::size_t fold = 0; fold < folds_.size(); ++fold) {
      reportProgress(progress, static_cast<double>(fold) / static_cast<double>(folds_.size()));
      const ErpModel model = trainErp(design, examplesOutside(folds_[fold]));
      validation.chosenMethod = model.chosenMethod();
      for (std::size_t i = folds_[fold].first; i < folds_[fold].end; ++i) {
        const double own = model.score(epochs_.at(i));
        const double ratio = model.logRatio(own);
        const double score = design.method == DecodeMethod::Lda ? own : ratio;
        validation.outcomes[i] = {
            {score}, std::size_t{score > 0}, 1 / (1 + std::exp(score > 0 ? -ratio : ratio))};
      }
    }
    return validation;
  }

  Model train() const override { return trainErp(design_, examplesOutside({})); }
  double shortestSeconds() const override { return kShortestErpSeconds; }

  double secondsPerSelection(double seconds) const override {
    std::vector<double> periods;
    for (const LabelledTrial& trial : set_.trials) {
      if (trial.nextSeconds > 0) periods.push_back(*trial.nextSeconds);
    }
    return periods.empty() ? seconds : median(periods);
  }

  std::optional<ClassMeans> classMeans() const override {
    ClassMeans means{1 / design_.rateHz(), {sums_[0], sums_[1]}};
    for (std::size_t k = 0; k < 2; ++k) means.means[k].scale(1 / static_cast<double>(counts_[k]));
    return means;
  }

 private:
  // Consecutive trials.
  struct Fold {
    std::size_t first = 0;
    std::size_t end = 0;
  };

  void readEpochs(Database& database, const Progress& progress) {
    std::optional<ErpFrontEnd> frontEnd;
    std::vector<bool> intact;
    const auto cut = [&](std::size_t i) {
      Matrix epoch;
      intact.push_back(frontEnd->cut(set_.trials[i].onsetSample, epoch));
      if (!intact.back()) return;
      epochs_.add(std::move(epoch));
      const std::size_t label = *set_.trials[i].label;
      counts_[label]++ == 0 ? sums_[label].assign(frontEnd->samples())
                            : sums_[label].add(frontEnd->samples());
    };
    playBack(database, set_,
             {[&] { frontEnd.emplace(design_, window_.length + 2); },
              [&](const EegSlice& block) { frontEnd->push(block); }, cut, window_.start + window_.length},
             progress);
    set_.leaveOut([&](std::size_t i) { return intact[i] ? nullptr : "lost_samples"; });
  }

  // An epoch that shares samples with the fold is no training data for it.
  std::vector<ErpExample> examplesOutside(Fold fold) const {
    const auto overlap = [&](const LabelledTrial& a, const LabelledTrial& b) {
      return a.id.session == b.id.session &&
             std::abs(a.onsetSample - b.onsetSample) < window_.length * set_.montage.rateHz;
    };
    std::vector<ErpExample> examples;
    for (std::size_t i = 0; i < set_.trials.size(); ++i) {
      const LabelledTrial& trial = set_.trials[i];
      if (fold.first < fold.end && overlap(trial, set_.trials[std::clamp(i, fold.first, fold.end - 1)]))
        continue;
      examples.push_back({{epochs_, i}, trial.label == 1});
    }
    return examples;
  }

  bool allFoldsTrain() const {
    return std::ranges::all_of(folds_, [&](Fold fold) { return canTrainErp(examplesOutside(fold)); });
  }

  bool foldBySession() {
    for (std::size_t i = 0; i < set_.trials.size(); ++i) {
      if (i == 0 || set_.trials[i].id.session != set_.trials[i - 1].id.session) folds_.push_back({i});
      folds_.back().end = i + 1;
    }
    scheme_ = "leave one session out";
    return allFoldsTrain();
  }

  void foldByStretch() {
    folds_.clear();
    const std::size_t count = set_.trials.size();
    for (std::size_t k = 0; k < kStretches; ++k)
      folds_.push_back({count * k / kStretches, count * (k + 1) / kStretches});
    scheme_ = fmt::format("{} folds of consecutive trials", kStretches);
    if (!allFoldsTrain())
      throw InputError(
          "Nearly all trials of one class lie close together, so none are left to train on while they are "
          "tested. Record more.");
  }

  ErpDesign design_;
  EpochShelf<Matrix> epochs_;  // by trial
  std::size_t counts_[2] = {};
  Matrix sums_[2];
  std::vector<Fold> folds_;
  std::string scheme_;
};

}  // namespace

std::unique_ptr<Study> openErpStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                    const Progress& progress) {
  return std::make_unique<ErpStudy>(database, std::move(set), request, progress);
}

}  // namespace photic::decode
