#pragma once

#include <functional>

#include "appliance/experiment/flow/outcomes.h"
#include "appliance/experiment/flow/script_book.h"

namespace photic {

// Walks through the blocks of a design, and binds and compiles each showing on its way. A run and the check
// before it take the same walk, and differ only in where the answers come from.
class DesignWalk {
 public:
  // What the check wants to know of the last step.
  struct Note {
    DrawKey key = 0;  // the same on every walk that comes by that showing
    Variables variables;
    bool upToAnswers = false;  // whether it is shown at all
    bool usesAnswers = false;  // its values do, or a staircase's
    std::optional<std::size_t> sequence;
  };
  // Gives a slot its place, which must be a new number each time.
  using Numbering = std::function<std::size_t(const Slot&, DrawKey)>;

  // With `longest`, whatever answers could leave out is shown.
  DesignWalk(const Design& design, const RunChoices& choices, std::uint64_t seed, ScriptBook& book,
             Numbering numbering, bool longest = false);

  // Throws InputError, and can then go on with what follows.
  Flow::Step next(Duration idle);
  Outcomes& outcomes() { return outcomes_; }
  void onPrecision(const std::vector<Precision>& latest) { precision_ = latest; }
  std::vector<std::string> takeRemarks() { return std::exchange(remarks_, {}); }
  const Note& note() const { return note_; }
  const Dealer& dealer() const { return dealer_; }
  bool gaveUpOnVerdicts() const { return gaveUp_; }
  // Whether another participant could have been led another way.
  bool heededAnswers() const { return heededAnswers_; }

 private:
  struct Climb;
  struct Situation;
  struct BlockRun;
  using Here = std::shared_ptr<const Situation>;
  using Names = std::set<std::string>;

  enum class Needs { Names, Staircase, Verdicts, Precision };
  // One thing still to be done. It may add others, which come before the rest.
  struct Task {
    Here here;
    std::function<std::optional<Slot>()> run;
    Names names;  // that its formulas use
    Needs needs = Needs::Names;
  };
  void doNext(std::vector<Task> tasks);
  std::optional<Flow::Step> holdFor(const Task& task, Duration idle);

  Task enter(const DesignBlock& block, const Here& outer, DrawKey key);
  Order orderFor(const DesignBlock& block, const Occasion& occasion, int& rounds) const;
  bool isPreciseEnough(const DesignBlock& block, int roundsDone);
  Task round(const std::shared_ptr<BlockRun>& run, int number);
  Task unit(const std::shared_ptr<BlockRun>& run, int round, std::size_t position);
  void playRow(const Here& here, std::size_t unit, bool climbs, bool mayPause);
  Task climb(const Here& here);
  Task entry(const Here& here, const DesignBlock::Entry& written, DrawKey key);
  Task show(const Here& here, std::size_t sequence, DrawKey key);
  Task gap(const Here& here);
  Task repeatFailed(const std::shared_ptr<BlockRun>& run);

  Slot blank(const Here& here, std::int64_t ticks, DrawKey key);
  Slot queue(const Here& here, int script, std::int64_t ticks, DrawKey key);
  int scriptOf(const Here& here, BoundShowing showing, const Variables& variables);
  Variables variablesAt(const Situation& here) const;
  // Whether it holds. `upToAnswers` is set if that was theirs to decide.
  bool holds(const Blank& condition, const Situation& here, DrawKey key, bool ifLongest, bool& upToAnswers);

  const Design& design_;
  int group_;
  ScriptBook& book_;
  const Stage& stage_;
  Numbering numbering_;
  bool longest_;
  Dealer dealer_;
  Outcomes outcomes_;
  std::vector<Task> agenda_;  // the next one last
  Note note_;

  std::int64_t tasksRun_ = 0;
  std::size_t blockRuns_ = 0;
  bool mayPause_ = true;  // before the next showing
  bool rowIsEmpty_ = true;
  bool lastWasRest_ = false;
  std::int64_t ticksSinceQuestion_ = INT32_MAX;  // from the closing of its window
  std::map<DrawKey, std::int64_t> failedTrials_;
  std::vector<Precision> precision_;
  std::vector<std::string> remarks_;
  bool gaveUp_ = false;
  bool heededAnswers_ = false;
};

}  // namespace photic
