#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "appliance/bci/decider.h"
#include "appliance/dsp/models.h"
#include "appliance/experiment/task/coded_targets.h"
#include "core/error.h"

namespace photic {
namespace {

// Each filters the whole stream.
constexpr std::size_t kMostDecoders = 16;
constexpr double kSlack = 1e-6;

// What can be looked at in one sequence.
struct Menu {
  struct ShownBar {
    const Bar* bar = nullptr;
    std::uint32_t stimulus = 0;  // among the scene's
  };
  std::map<std::size_t, ShownBar> bars;  // by target
  SsvepSetup setup;
  std::vector<CodedTarget> codes;  // by target, in a c-VEP speller
  SsvepDecoder* decoder = nullptr;

  std::unique_ptr<SsvepDecoder> makeDecoder() const {
    if (codes.empty()) return makeSsvepDecoder(setup);
    return makeCvepDecoder({setup.montage, codes, setup.method, setup.mainsHz, setup.model});
  }
};

std::map<int, Menu> menusOf(const DeciderSetup& setup) {
  const DecoderSettings& settings = setup.task.decoder;
  std::map<int, Menu> menus;
  for (int sequence = -1; const auto& [script, firstStimulus] : setup.pool.pooled()) {
    ++sequence;
    if (script->rest || script->targets.empty()) continue;
    Menu& menu = menus[sequence];
    menu.setup = {setup.montage, {}, settings.method, settings.longestSeconds, settings.mainsHz, setup.model};
    for (const Target& target : script->targets) {
      menu.setup.targets.push_back({target.achievedHz, target.phaseDegrees});
      const std::optional<CodedTarget> code = codeOf(setup.pool.stage, *script, target);
      if (code && setup.task.type == TaskType::CvepSpeller) menu.codes.push_back(*code);
      const auto cue = std::ranges::find(script->screen, target.stimulus, &ScreenCue::stimulus);
      if (cue == script->screen.end() || !cue->drawn.bar) continue;
      menu.bars[menu.setup.targets.size() - 1] = {
          &*cue->drawn.bar, firstStimulus + static_cast<std::uint32_t>(cue - script->screen.begin())};
    }
  }
  return menus;
}

bool sameTargets(const SsvepSetup& a, const SsvepSetup& b) {
  return std::ranges::equal(a.targets, b.targets, [](const SsvepTarget& x, const SsvepTarget& y) {
    return x.frequencyHz == y.frequencyHz && x.phaseDegrees == y.phaseDegrees;
  });
}

class SsvepDecider final : public Decider {
 public:
  explicit SsvepDecider(const DeciderSetup& setup)
      : pool_(setup.pool),
        task_(setup.task),
        rateHz_(setup.montage.rateHz),
        trained_(!setup.model.empty()),
        menus_(menusOf(setup)) {
    for (auto menu = menus_.begin(); menu != menus_.end(); ++menu) {
      const auto twin = std::find_if(menus_.begin(), menu, [&](const auto& other) {
        return sameTargets(other.second.setup, menu->second.setup) &&
               other.second.codes == menu->second.codes;
      });
      if (twin == menu && decoders_.size() == kMostDecoders) {
        throw InputError(fmt::format(
            "The trials flicker in more than {} different ways, which is too many to decode during the run.",
            kMostDecoders));
      }
      menu->second.decoder =
          twin != menu ? twin->second.decoder : decoders_.emplace_back(menu->second.makeDecoder()).get();
    }
  }

  void push(const EegSlice& slice) override {
    for (const auto& decoder : decoders_) decoder->push(slice);
    endSample_ = slice.endSample();
  }

  void offer(const PlacedTrial& trial) override {
    if (trial.number <= lastOffered_ || !menus_.contains(trial.sequence)) return;
    // A model or a code goes by phase, which the lag turns. This trial comes again once its own light is
    // judged.
    if ((trained_ || task_.type == TaskType::CvepSpeller) && trial.lagPending) return;
    lastOffered_ = trial.number;
    if (task_.type == TaskType::OwnFlicker || task_.decidedIn(trial.block) != nullptr)
      gazes_.push_back({trial});
  }

  std::optional<Choice> poll() override {
    while (!gazes_.empty()) {
      Gaze& gaze = gazes_.front();
      const double end = windowEnd(gaze);
      if (std::ceil(originOf(gaze) + end * rateHz_) >= static_cast<double>(endSample_)) break;
      if (std::optional<Choice> choice = step(gaze, end)) return choice;
    }
    return std::nullopt;
  }

  bool show(Feedback& feedback) override {
    if (!std::exchange(barsChanged_, false)) return false;
    feedback.scoredTrial = barsTrial_;
    feedback.scores = bars_;
    return true;
  }

 private:
  // One trial, as far as it has been decoded. Times are seconds from its onset.
  struct Gaze {
    PlacedTrial trial;
    double from = 0;  // the end of the last decision
    int steps = 0;    // since then
    bool decided = false;
  };

  const Script& scriptOf(const Gaze& gaze) const { return pool_.at(gaze.trial.sequence); }
  // The sample from which the phases of its targets count.
  double originOf(const Gaze& gaze) const {
    return gaze.trial.onsetSample - rateHz_ * pool_.onsetRowSeconds(gaze.trial.sequence);
  }
  // A model knows the response only from the onset on, so its window cannot slide.
  bool slides(const Gaze& gaze) const { return !trained_ && !scriptOf(gaze).untilDecision; }

  double lastEnd(const Gaze& gaze) const {
    const double length = toSeconds(pool_.stage.span(scriptOf(gaze).ticks));
    return slides(gaze) ? length : std::min(length, task_.decoder.longestSeconds);
  }

  double windowEnd(const Gaze& gaze) const {
    return std::min(lastEnd(gaze),
                    gaze.from + task_.decoder.shortestSeconds + gaze.steps * task_.decoder.stepSeconds);
  }

  // The XML format's thresholds, such as 200, are thousandths.
  static double inUnitsOf(const Bar& bar, double score) { return bar.threshold > 1 ? 1000 * score : score; }

  bool convinces(const Menu& menu, const SsvepScores& scores) const {
    const auto shown = menu.bars.find(scores.best);
    const Bar* bar = shown != menu.bars.end() ? shown->second.bar : nullptr;
    if (bar == nullptr || bar->threshold <= 0) return scores.confidence >= task_.decoder.confidence;
    return inUnitsOf(*bar, scores.scores[scores.best]) >= bar->threshold;
  }

  void updateBars(const Gaze& gaze, const Menu& menu, const SsvepScores* scores) {
    bars_.clear();
    for (const auto& [target, shown] : menu.bars)
      bars_.emplace_back(shown.stimulus,
                         scores != nullptr ? inUnitsOf(*shown.bar, scores->scores[target]) : 0);
    barsTrial_ = gaze.trial.number;
    barsChanged_ = !bars_.empty();
  }

  // Takes the gaze out of the queue once it is done.
  std::optional<Choice> step(Gaze& gaze, double end) {
    const Menu& menu = menus_.at(gaze.trial.sequence);
    const double begin = std::max(gaze.from, end - task_.decoder.longestSeconds);
    const bool longEnough = end - begin >= task_.decoder.shortestSeconds - kSlack;
    const SsvepScores* scores =
        longEnough ? menu.decoder->score(originOf(gaze) + begin * rateHz_, end - begin, gaze.trial.clockRatio)
                   : nullptr;
    if (longEnough) updateBars(gaze, menu, scores);

    const bool chose = scores != nullptr && convinces(menu, *scores);
    const bool last = end >= lastEnd(gaze) - kSlack || (chose && !slides(gaze));
    std::optional<Choice> choice;
    if (chose || (last && !gaze.decided)) choice = describe(gaze, scores, chose, end - gaze.from);
    ++gaze.steps;
    if (chose) gaze = {gaze.trial, end, 0, true};
    if (last) gazes_.pop_front();
    return choice;
  }

  Choice describe(const Gaze& gaze, const SsvepScores* scores, bool chose, double seconds) const {
    Choice choice{.trials = {gaze.trial}, .seconds = seconds};
    choice.cued = scriptOf(gaze).sensedTarget;
    for (const Target& target : scriptOf(gaze).targets) choice.names.push_back(target.label);
    if (const std::optional<Speller>& speller = task_.speller) {
      choice.names = speller->keyNames;
      choice.cued = task_.decidedIn(gaze.trial.block)->cued;
    }
    if (scores == nullptr) return choice;
    if (chose) choice.chosen = scores->best;
    choice.scores = scores->scores;
    choice.confidence = scores->confidence;
    return choice;
  }

  const Pool& pool_;
  const BciTask& task_;
  double rateHz_;
  bool trained_;
  std::map<int, Menu> menus_;  // by sequence
  std::vector<std::unique_ptr<SsvepDecoder>> decoders_;
  std::int64_t endSample_ = 0;
  std::int64_t lastOffered_ = 0;
  std::deque<Gaze> gazes_;
  std::vector<std::pair<std::uint32_t, float>> bars_;
  std::int64_t barsTrial_ = 0;
  bool barsChanged_ = false;
};

}  // namespace

std::unique_ptr<Decider> makeSsvepDecider(const DeciderSetup& setup) {
  return std::make_unique<SsvepDecider>(setup);
}

bool fitsFlicker(const DeciderSetup& setup) {
  const SsvepSetup* checked = nullptr;
  const std::map<int, Menu> menus = menusOf(setup);
  for (const auto& [sequence, menu] : menus) {
    if ((checked == nullptr || !sameTargets(*checked, menu.setup)) && !fitsSsvep(setup.model, menu.setup))
      return false;
    checked = &menu.setup;
  }
  return true;
}

}  // namespace photic
