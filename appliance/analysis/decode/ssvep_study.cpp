#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "appliance/analysis/decode/epoch_shelf.h"
#include "appliance/analysis/decode/study.h"

namespace photic::decode {
namespace {

constexpr double kLongestDefaultSeconds = 8;
constexpr double kLongestGuessedSeconds = 4;
constexpr std::size_t kMostBlocks = 20;
constexpr std::size_t kStaggeredFolds = 5;
constexpr std::size_t kMostExamplesOfEach = 48;

// To a hundredth, so that trials that differ by a fraction of a sample are alike.
double usableSeconds(const LabelledTrial& trial) {
  const double seconds = trial.seconds.value_or(
      std::min(kLongestGuessedSeconds, trial.nextSeconds.value_or(kLongestGuessedSeconds)));
  return std::min(kLongestDefaultSeconds, std::round(100 * (seconds - kVisualLatencySeconds)) / 100);
}

Outcome outcomeOf(SsvepClassifier& classifier, const SsvepEpoch& epoch, double seconds) {
  const SsvepScores& scores = classifier.classify(epoch, seconds);
  return {classifier.methodScores(), scores.best, scores.confidence};
}

class SsvepStudy final : public Study {
 public:
  SsvepStudy(Database& database, TrialSet set, const EvaluationRequest& request, const Progress& progress)
      : Study(std::move(set)),
        design_{set_.montage, {}, request.method, request.mainsHz},
        whole_(!request.window),
        epochs_(database.path()) {
    for (const TrialClass& own : set_.classes)
      design_.targets.push_back({own.frequencyHz, own.phaseDegrees.value_or(0)});
    design_.check();
    chooseWindow(request.window);
    readEpochs(database, lengths(request.curve), progress);
    checkCounts();
    dealFolds();
    warn();
  }

  Validation validate(double seconds, const Progress& progress) const override {
    if (!learns(design_.method))
      return {untrained_.at(seconds), scheme_, std::string(nameOf(design_.method))};
    Validation validation{std::vector<Outcome>(set_.trials.size()), scheme_};
    SsvepClassifier classifier({design_});
    std::map<std::string, int> chosen;
    for (std::size_t fold = 0; fold < foldCount_; ++fold) {
      reportProgress(progress, static_cast<double>(fold) / static_cast<double>(foldCount_));
      SsvepModel model = trained(examples(seconds, fold));
      ++chosen[std::string(model.chosenMethod())];
      classifier.setModel(std::move(model));
      for (std::size_t i = 0; i < set_.trials.size(); ++i) {
        if (folds_[i] == fold)
          validation.outcomes[i] = outcomeOf(classifier, epochs_.at(i), std::min(seconds, secondsOf(i)));
      }
    }
    validation.chosenMethod =
        std::ranges::max_element(chosen, {}, [](const auto& item) { return item.second; })->first;
    return validation;
  }

  Model train() const override {
    if (!learns(design_.method))
      throw InputError(
          fmt::format("{} needs no training. Train with auto, etrca or phase.", nameOf(design_.method)));
    return trained(examples(window_.length));
  }

  double shortestSeconds() const override { return kShortestSsvepSeconds; }

  double secondsPerSelection(double seconds) const override {
    return secondsPerGaze([&](std::size_t i) { return std::min(seconds, secondsOf(i)); });
  }

  std::optional<PhaseReport> phases() const override {
    if (design_.method != DecodeMethod::Phase) return std::nullopt;
    std::vector<std::size_t> folds;
    for (std::size_t i = 0; i < set_.trials.size(); ++i) {
      if (set_.trials[i].label) folds.push_back(folds_[i]);
    }
    return reportPhases(design_, examples(window_.length), folds);
  }

 private:
  // Unless a window was asked for, each trial gives all that it has: one that stopped early is decoded as it
  // was live.
  double secondsOf(std::size_t trial) const {
    return whole_ ? std::min(window_.length, usableSeconds(set_.trials[trial])) : window_.length;
  }

  void chooseWindow(std::optional<DecodeWindow> asked) {
    window_ = asked.value_or(DecodeWindow{kVisualLatencySeconds, kShortestSsvepSeconds});
    for (const LabelledTrial& trial : set_.trials) {
      if (whole_ && trial.label) window_.length = std::max(window_.length, usableSeconds(trial));
    }
    if (window_.length < kShortestSsvepSeconds)
      throw InputError(
          fmt::format("The window for flicker must be at least {:g} s long.", kShortestSsvepSeconds));
    design_.startSeconds = window_.start;
    set_.leaveOut([&](std::size_t i) {
      const std::optional<double> seconds = set_.trials[i].seconds;
      const bool tooShort = whole_ ? secondsOf(i) < kShortestSsvepSeconds
                                   : seconds && window_.start + window_.length > *seconds + kOverhangSeconds;
      return tooShort ? "too_short" : nullptr;
    });
  }

  // A method that learns nothing decodes each epoch as it comes, and keeps none.
  void readEpochs(Database& database, const std::vector<double>& asked, const Progress& progress) {
    const std::map<SessionId, double> ratios = clockRatios(database);
    SsvepClassifier classifier({design_});
    std::optional<SsvepFrontEnd> frontEnd;
    std::vector<bool> intact;
    SsvepEpoch epoch;
    const auto cut = [&](std::size_t i) {
      const LabelledTrial& trial = set_.trials[i];
      intact.push_back(frontEnd->cut(trial.onsetSample, secondsOf(i), epoch, ratios.at(trial.id.session)));
      if (!intact.back()) return;
      if (learns(design_.method)) return epochs_.add(epoch);
      for (const double seconds : asked)
        untrained_[seconds].push_back(outcomeOf(classifier, epoch, std::min(seconds, secondsOf(i))));
    };
    playBack(database, set_,
             {[&] { frontEnd.emplace(design_, window_.length + 2, true); },
              [&](const EegSlice& block) { frontEnd->push(block); }, cut, window_.start + window_.length},
             progress);
    set_.leaveOut([&](std::size_t i) { return intact[i] ? nullptr : "lost_samples"; });
  }

  // Without those of one fold.
  std::vector<SsvepExample> examples(double seconds,
                                     std::optional<std::size_t> without = std::nullopt) const {
    std::vector<SsvepExample> all;
    for (std::size_t i = 0; i < set_.trials.size(); ++i) {
      if (set_.trials[i].label && (!without || folds_[i] != *without))
        all.push_back({{epochs_, i}, *set_.trials[i].label, std::min(seconds, secondsOf(i))});
    }
    return all;
  }

  // `auto` goes through its examples many times, and gains little from very many. It takes some of each
  // target, spread evenly.
  SsvepModel trained(const std::vector<SsvepExample>& all) const {
    if (design_.method != DecodeMethod::Auto) return trainSsvep(design_, all);
    std::vector<std::size_t> counts(set_.classes.size()), seen(counts);
    for (const SsvepExample& example : all) ++counts[example.target];
    std::vector<SsvepExample> some;
    for (const SsvepExample& example : all) {
      if (seen[example.target]++ * kMostExamplesOfEach % counts[example.target] < kMostExamplesOfEach)
        some.push_back(example);
    }
    return trainSsvep(design_, some);
  }

  void checkCounts() const {
    const std::vector<SsvepExample> all = examples(window_.length);
    if (all.empty()) throw InputError("No trial is left to decode." + leftOutNote());
    const Frequencies frequencies(design_.targets);
    for (std::size_t k = 0; needsModel(design_.method) && k < set_.classes.size(); ++k) {
      const bool etrca = design_.method == DecodeMethod::Etrca;
      const auto count = std::ranges::count_if(all, [&](const SsvepExample& example) {
        return etrca ? example.target == k : frequencies.ofTarget[example.target] == frequencies.ofTarget[k];
      });
      if (count >= (etrca ? 3 : 2)) continue;
      throw InputError(fmt::format(
          "{}, but \"{}\" has {}. Add sessions, or use auto.{}",
          etrca ? "etrca needs 3 trials of each target" : "phase needs 2 trials at each frequency",
          set_.classes[k].name, count, leftOutNote()));
    }
  }

  // Block k is the k-th trial of each class. Rests train nothing, so any fold will do for them.
  void dealFolds() {
    folds_.assign(set_.trials.size(), 0);
    if (!learns(design_.method)) return;
    const std::vector<SsvepExample> all = examples(window_.length);
    std::vector<std::size_t> counts(set_.classes.size()), dealt;
    for (const SsvepExample& example : all) dealt.push_back(counts[example.target]++);
    const std::size_t blocks = *std::ranges::max_element(counts);
    if (*std::ranges::min_element(counts) < 2) {
      dealt = staggeredFolds(all, foldCount_ = std::min(kStaggeredFolds, all.size()));
      scheme_ = fmt::format("{} folds of trials", foldCount_);
    } else {
      foldCount_ = std::min(blocks, kMostBlocks);
      for (std::size_t& block : dealt) block %= foldCount_;
      scheme_ = blocks > foldCount_ ? fmt::format("{} folds of blocks", foldCount_) : "leave one block out";
    }
    for (std::size_t i = 0, next = 0; i < folds_.size(); ++i)
      folds_[i] = set_.trials[i].label ? dealt[next++] : i % foldCount_;
  }

  void warn() {
    if (set_.classes.size() == 1) {
      set_.warnings.push_back(fmt::format("There is only one {} to choose, so the accuracy says nothing.",
                                          learns(design_.method) ? "target" : "frequency"));
    }
    if (design_.method == DecodeMethod::Auto || design_.method == DecodeMethod::Phase) return;
    const double highHz = design_.method == DecodeMethod::Etrca ? 40 : 90;
    if (set_.classes.front().frequencyHz < 6 || set_.classes.back().frequencyHz > highHz) {
      set_.warnings.push_back(
          fmt::format("{} filters from 6 to {:g} Hz, and some targets lie outside that. auto does not.",
                      nameOf(design_.method), highHz));
    }
  }

  SsvepDesign design_;
  bool whole_;
  EpochShelf<SsvepEpoch> epochs_;                     // by trial
  std::map<double, std::vector<Outcome>> untrained_;  // by length, then trial
  std::vector<std::size_t> folds_;
  std::size_t foldCount_ = 1;
  std::string scheme_ = "no training";
};

}  // namespace

std::unique_ptr<Study> openSsvepStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                      const Progress& progress) {
  return std::make_unique<SsvepStudy>(database, std::move(set), request, progress);
}

}  // namespace photic::decode
