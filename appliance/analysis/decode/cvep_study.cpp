#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/decode/epoch_shelf.h"
#include "appliance/analysis/decode/study.h"
#include "appliance/dsp/cvep/zero_training.h"

namespace photic::decode {
namespace {

constexpr std::size_t kFewestCodedTrials = 2;

class CvepStudy final : public Study {
 public:
  CvepStudy(Database& database, TrialSet set, const EvaluationRequest& request, const Progress& progress)
      : Study(std::move(set)),
        design_{set_.montage, request.method, request.mainsHz, request.window ? request.window->start : 0},
        whole_(!request.window),
        epochs_(database.path()) {
    design_.check();
    for (const TrialClass& own : set_.classes) targets_.push_back(*own.code);
    if (design_.method == DecodeMethod::RccaZero) untrained_.emplace(targets_);
    chooseWindow(request.window);
    readEpochs(database, progress);
    const auto labelled = static_cast<std::size_t>(std::ranges::count_if(
        set_.trials, [](const LabelledTrial& trial) { return trial.label.has_value(); }));
    if (labelled == 0) throw InputError("No trial is left to decode." + leftOutNote());
    if (!untrained_ && labelled < kFewestCodedTrials) {
      throw InputError(
          fmt::format("rcca needs {} trials, and there is one. Add sessions, or use rcca_zero.{}",
                      kFewestCodedTrials, leftOutNote()));
    }
    if (targets_.size() == 1)
      set_.warnings.emplace_back("There is only one code to choose, so the accuracy says nothing.");
    for (std::size_t i = 0; !untrained_ && i < set_.trials.size(); ++i) learn(i, trainer_, 1);
  }

  Validation validate(double seconds, const Progress& progress) const override {
    Validation validation{
        {}, untrained_ ? "no training" : "leave one trial out", untrained_ ? "rcca_zero" : "rcca"};
    for (std::size_t i = 0; i < set_.trials.size(); ++i) {
      reportProgress(progress, static_cast<double>(i) / static_cast<double>(set_.trials.size()));
      const Stretch window =
          stretchAfter(0, window_.start, std::min(seconds, secondsOf(i)), design_.rateHz());
      const CodeScores found = untrained_ ? untrained_->score(epochs_.at(i), window) : scoreBlind(i, window);
      validation.outcomes.push_back({found.scores, found.best(), found.confidence()});
    }
    return validation;
  }

  Model train() const override {
    if (untrained_) throw InputError("rcca_zero needs no training. Train with rcca or auto.");
    CvepModel model = trainer_.model();
    model.seconds = window_.length;
    return model;
  }

  double shortestSeconds() const override {
    return untrained_ ? ZeroTraining::shortestSeconds(design_) : kShortestCvepSeconds;
  }

  double secondsPerSelection(double seconds) const override {
    return secondsPerGaze([&](std::size_t i) { return std::min(seconds, secondsOf(i)); });
  }

 private:
  // An annotation without a length is taken for one round of the codes.
  double litSeconds(std::size_t trial) const {
    const LabelledTrial& own = set_.trials[trial];
    const double round = static_cast<double>(targets_[0].bits.size()) / targets_[0].bitRateHz;
    return std::min(kLongestCvepSeconds,
                    own.seconds.value_or(std::min(round, own.nextSeconds.value_or(round))));
  }

  double secondsOf(std::size_t trial) const { return whole_ ? litSeconds(trial) : window_.length; }

  void chooseWindow(std::optional<DecodeWindow> asked) {
    window_ = asked.value_or(DecodeWindow{0, shortestSeconds()});
    for (std::size_t i = 0; whole_ && i < set_.trials.size(); ++i)
      window_.length = std::max(window_.length, litSeconds(i));
    if (window_.length < shortestSeconds() || window_.start + window_.length > kLongestCvepSeconds) {
      throw InputError(fmt::format("The window for {} must be at least {:g} s long, and end within {:g} s.",
                                   untrained_ ? "rcca_zero with these channels" : "codes", shortestSeconds(),
                                   kLongestCvepSeconds));
    }
    set_.leaveOut([&](std::size_t i) {
      const std::optional<double> seconds = set_.trials[i].seconds;
      const bool tooShort = whole_ ? litSeconds(i) < shortestSeconds()
                                   : seconds && window_.start + window_.length > *seconds + kOverhangSeconds;
      return tooShort || !(litSeconds(i) > 0) ? "too_short" : nullptr;
    });
  }

  // A trial trains with all its length, whatever the window.
  void readEpochs(Database& database, const Progress& progress) {
    const auto reachOf = [&](std::size_t i) { return std::max(litSeconds(i), window_.start + secondsOf(i)); };
    double reach = 0;
    for (std::size_t i = 0; i < set_.trials.size(); ++i) reach = std::max(reach, reachOf(i));
    const std::map<SessionId, double> ratios = clockRatios(database);
    std::optional<CvepFrontEnd> frontEnd;
    std::vector<bool> intact;
    const auto cut = [&](std::size_t i) {
      const LabelledTrial& trial = set_.trials[i];
      CvepEpoch epoch;
      intact.push_back(frontEnd->cut(trial.onsetSample, reachOf(i), epoch, ratios.at(trial.id.session)));
      if (intact.back()) epochs_.add(std::move(epoch));
    };
    playBack(database, set_,
             {[&] { frontEnd.emplace(design_, reach + 2); },
              [&](const EegSlice& slice) { frontEnd->push(slice); }, cut, reach},
             progress);
    set_.leaveOut([&](std::size_t i) { return intact[i] ? nullptr : "lost_samples"; });
  }

  void learn(std::size_t trial, CvepTrainer& trainer, double weight) const {
    const std::optional<std::size_t> label = set_.trials[trial].label;
    if (!label) return;
    const Stretch lit = stretchAfter(0, 0, litSeconds(trial), design_.rateHz());
    trainer.add(epochs_.at(trial), static_cast<std::size_t>(lit.count), targets_[*label], weight);
  }

  CodeScores scoreBlind(std::size_t trial, Stretch window) const {
    CvepTrainer others = trainer_;
    learn(trial, others, -1);
    return correlateCodes(others.model(), targets_, epochs_.at(trial), window);
  }

  CvepDesign design_;
  bool whole_;
  std::vector<CodedTarget> targets_;  // by class
  EpochShelf<CvepEpoch> epochs_;      // by trial
  CvepTrainer trainer_{design_};
  std::optional<ZeroTraining> untrained_;
};

}  // namespace

std::unique_ptr<Study> openCvepStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                     const Progress& progress) {
  return std::make_unique<CvepStudy>(database, std::move(set), request, progress);
}

}  // namespace photic::decode
