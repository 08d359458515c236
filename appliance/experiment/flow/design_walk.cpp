#include "appliance/experiment/flow/design_walk.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "appliance/experiment/flows.h"
#include "core/text.h"
#include "core/watchdog.h"

namespace photic {
namespace {

// From the closing of a question to what depends on its answer.
constexpr double kAnswerHoldSeconds = 0.15;
// A staircase needs the trial's verdict too, and that needs the light after the trial.
constexpr double kVerdictHoldSeconds = 1.2;
constexpr std::int64_t kMostTasks = 3'000'000;

bool usesOrigin(const std::set<std::string>& names, const Variables& variables, Variable::Origin origin) {
  return std::ranges::any_of(names, [&](const std::string& name) {
    const auto variable = variables.find(name);
    return variable != variables.end() && variable->second.origin == origin;
  });
}

bool followsAnswers(const std::set<std::string>& names, const Variables& variables) {
  return usesOrigin(names, variables, Variable::Answer) || usesOrigin(names, variables, Variable::Staircase);
}

bool mayNameAnswer(const std::set<std::string>& names) {
  return std::ranges::any_of(kAnswerVariables,
                             [&](const OwnVariable& answer) { return names.contains(answer.name); });
}

std::set<std::string> namesIn(std::initializer_list<const Blank*> blanks) {
  std::set<std::string> names;
  for (const Blank* blank : blanks) {
    if (blank != nullptr) names.insert(blank->formula.names().begin(), blank->formula.names().end());
  }
  return names;
}

const Blank* blankOrNull(const std::optional<Blank>& blank) { return blank ? &*blank : nullptr; }

}  // namespace

struct DesignWalk::Climb {
  std::string variable;
  Staircase staircase;
  std::vector<std::size_t> since;  // the places shown since it last looked
};

struct DesignWalk::Situation {
  struct Steady {
    const Template* stimuli = nullptr;
    DrawKey key = 0;
  };
  Variables variables;
  DrawKey key = 0;
  const DesignBlock* block = nullptr;
  std::size_t blockRun = 0;
  std::vector<Steady> steady;
  std::vector<std::shared_ptr<Climb>> climbs;
  bool upToAnswers = false;
  bool repeatsFailed = false;
  // Until a row has asked, a column named `correct` is the column.
  std::shared_ptr<bool> rowHasAsked = std::make_shared<bool>();
  // The places and keys of its trials, if it may have to be repeated.
  std::shared_ptr<std::vector<std::pair<std::size_t, DrawKey>>> trials;

  bool isOver() const {
    return std::ranges::any_of(climbs, [](const auto& climb) { return climb->staircase.isOver(); });
  }
  Names withSteadyNames(Names names) const {
    for (const Steady& each : steady) names.insert(each.stimuli->names.begin(), each.stimuli->names.end());
    return names;
  }
};

struct DesignWalk::BlockRun {
  Here outer;
  Here here;
  int rounds = 1;
  Order order;
  std::vector<std::uint64_t> showings;  // of each unit so far
  std::vector<std::pair<Here, std::size_t>> rows;

  std::size_t roundLength() const { return order.size() / static_cast<std::size_t>(rounds); }
};

DesignWalk::DesignWalk(const Design& design, const RunChoices& choices, std::uint64_t seed, ScriptBook& book,
                       Numbering numbering, bool longest)
    : design_(design),
      group_(choices.group.value_or(1)),
      book_(book),
      stage_(book.pool().stage),
      numbering_(std::move(numbering)),
      longest_(longest),
      dealer_(design, seed),
      outcomes_(book.pool()) {
  const auto start = std::make_shared<Situation>(Situation{startingVariables(design, choices)});
  std::vector<Task> blocks;
  for (const DesignBlock& block : design.blocks)
    blocks.push_back(enter(block, start, keyWithin(seed, blocks.size())));
  doNext(std::move(blocks));
}

void DesignWalk::doNext(std::vector<Task> tasks) {
  std::move(tasks.rbegin(), tasks.rend(), std::back_inserter(agenda_));
}

Flow::Step DesignWalk::next(Duration idle) {
  while (!agenda_.empty()) {
    noteProgress();
    note_ = {.upToAnswers = agenda_.back().here->upToAnswers};
    const bool dropped = agenda_.back().here->isOver();
    if (const std::optional<Flow::Step> step = dropped ? std::nullopt : holdFor(agenda_.back(), idle))
      return *step;
    const Task task = std::move(agenda_.back());
    agenda_.pop_back();
    if (++tasksRun_ > kMostTasks) {
      agenda_.clear();
      throw PlacedError(design_.source,
                        {placeOfKey("blocks"), "they go round far more often than any run could."});
    }
    if (const std::optional<Slot> slot = dropped ? std::nullopt : task.run()) return *slot;
  }
  return Flow::End{};
}

// The hold is there whether or not the answer has come, so that the timing is the same in every run.
std::optional<Flow::Step> DesignWalk::holdFor(const Task& task, Duration idle) {
  const bool climbs =
      task.needs == Needs::Staircase &&
      std::ranges::any_of(task.here->climbs, [](const auto& climb) { return !climb->since.empty(); });
  if (climbs ||
      (mayNameAnswer(task.names) && usesOrigin(task.names, variablesAt(*task.here), Variable::Answer))) {
    heededAnswers_ = true;
    const std::int64_t ticks =
        stage_.ticksIn(climbs ? kVerdictHoldSeconds : kAnswerHoldSeconds) - ticksSinceQuestion_;
    if (ticks > 0) {
      Slot hold = blank(task.here, ticks, keyWithin(task.here->key, climbs ? "verdict" : "answer"));
      hold.awaitsAnswer = true;
      return hold;
    }
    if (outcomes_.awaitsAnswers()) return Flow::Wait{};
  }
  // It goes by the latest estimate and waits for no newer one, which would open a gap between the trials.
  if (task.needs == Needs::Precision && !outcomes_.lastTrialHasBegun()) return Flow::Wait{};
  if (!climbs && task.needs != Needs::Verdicts) return std::nullopt;
  if (!outcomes_.lastTrialHasBegun()) return Flow::Wait{};
  if (outcomes_.awaitsVerdicts() && idle < kLongestWaitForVerdicts) return Flow::Wait{.forVerdicts = true};
  gaveUp_ |= outcomes_.awaitsVerdicts();
  return std::nullopt;
}

Variables DesignWalk::variablesAt(const Situation& here) const {
  Variables variables = here.variables;
  for (const auto& climb : here.climbs)
    variables[asciiLower(climb->variable)] = {climb->variable, climb->staircase.level(), Variable::Staircase};
  outcomes_.addAnswerVariables(variables, *here.rowHasAsked);
  return variables;
}

bool DesignWalk::holds(const Blank& condition, const Situation& here, DrawKey key, bool ifLongest,
                       bool& upToAnswers) {
  const Variables variables = variablesAt(here);
  note_.usesAnswers = followsAnswers(condition.formula.names(), variables);
  upToAnswers |= note_.usesAnswers;
  return longest_ && note_.usesAnswers ? ifLongest
                                       : Occasion{design_, variables, dealer_, key}.holds(condition);
}

DesignWalk::Task DesignWalk::enter(const DesignBlock& block, const Here& outer, DrawKey key) {
  const auto run = [=, this, &block]() -> std::optional<Slot> {
    const auto here = std::make_shared<Situation>(*outer);
    if (block.when && !holds(*block.when, *outer, key, true, here->upToAnswers)) return std::nullopt;
    here->key = key;
    here->block = &block;
    here->blockRun = ++blockRuns_;
    here->repeatsFailed |= block.repeatFailed;

    const Variables variables = variablesAt(*outer);
    const Occasion occasion{design_, variables, dealer_, key};
    note_.usesAnswers = followsAnswers(block.repeat.formula.names(), variables);
    here->upToAnswers |= note_.usesAnswers;
    if (block.stimuli) here->steady.push_back({&*block.stimuli, key});
    if (block.staircase)
      here->climbs.push_back(
          std::make_shared<Climb>(Climb{block.staircase->variable, Staircase(*block.staircase)}));
    const auto state =
        std::make_shared<BlockRun>(BlockRun{outer, here, static_cast<int>(occasion.number(block.repeat))});
    state->order = orderFor(block, occasion, state->rounds);
    state->showings.resize(block.order.counts.size());
    if (here->repeatsFailed && block.blocks.empty()) doNext({repeatFailed(state)});
    doNext({round(state, 0)});
    return std::nullopt;
  };
  return {outer, run, namesIn({blankOrNull(block.when), &block.repeat})};
}

Order DesignWalk::orderFor(const DesignBlock& block, const Occasion& occasion, int& rounds) const {
  const std::vector<int>& counts = block.order.counts;
  const std::int64_t units = std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
  if (block.until || block.staircase || block.precision)
    rounds = static_cast<int>(std::clamp<std::int64_t>(kMaxTrials / units, 1, rounds));
  if (units * rounds > kMaxTrials) {
    occasion.refuse(block.place,
                    fmt::format("it makes {} rows, which is more than the limit of {} trials.",
                                units * rounds, kMaxTrials),
                    {});
  }
  if (block.shuffle) {
    std::optional<Order> order = shuffledOrder(block.order, rounds, keyWithin(occasion.key, "order"));
    if (order) return *std::move(order);
    occasion.refuse(
        block.place.within("order"),
        fmt::format("no order of these {} rows{} meets the rules. Loosen one, or add rows of other kinds.",
                    units, rounds > 1 ? ", repeated," : ""),
        {});
  }
  Order once(counts.size());
  std::iota(once.begin(), once.end(), 0);
  if (block.latin) once = latinOrder(counts.size(), group_);
  Order order;
  for (int repetition = 0; repetition < rounds; ++repetition) {
    for (const std::size_t each : once)
      order.insert(order.end(), static_cast<std::size_t>(counts[each]), each);
  }
  return order;
}

bool DesignWalk::isPreciseEnough(const DesignBlock& block, int roundsDone) {
  const PrecisionGoal& goal = *block.precision;
  const Precision* worst = nullptr;
  for (const Precision& each : precision_) {
    if (!goal.measure.empty() && each.measure != goal.measure) continue;
    if (!each.standardError || *each.standardError > goal.microvolts || each.trials < goal.leastTrials)
      return false;
    if (worst == nullptr || each.standardError > worst->standardError) worst = &each;
  }
  if (worst == nullptr) return false;
  remarks_.push_back(fmt::format(
      "A block ended after {} repetitions, since the standard error of {} was {:.3g} uV over {} epochs.",
      roundsDone, worst->measure, *worst->standardError, worst->trials));
  return true;
}

DesignWalk::Task DesignWalk::round(const std::shared_ptr<BlockRun>& run, int number) {
  const Blank* until = number > 0 ? blankOrNull(run->here->block->until) : nullptr;
  const bool mayBePrecise = number > 0 && run->here->block->precision;
  const auto begin = [=, this]() -> std::optional<Slot> {
    const auto here = std::make_shared<Situation>(*run->here);
    if (mayBePrecise && isPreciseEnough(*here->block, number)) return std::nullopt;
    if (until != nullptr &&
        holds(*until, *here, keyWithin(here->key, std::uint64_t(number)), false, here->upToAnswers))
      return std::nullopt;
    setCounter(here->variables, kRepetitionVariable, number + 1);
    run->here = here;
    if (number + 1 < run->rounds) doNext({round(run, number + 1)});
    doNext({unit(run, number, 0)});
    return std::nullopt;
  };
  return {run->here, begin, namesIn({until}), mayBePrecise ? Needs::Precision : Needs::Names};
}

DesignWalk::Task DesignWalk::unit(const std::shared_ptr<BlockRun>& run, int round, std::size_t position) {
  const auto begin = [=, this]() -> std::optional<Slot> {
    if (position + 1 < run->roundLength()) doNext({unit(run, round, position + 1)});
    const std::size_t inAll = static_cast<std::size_t>(round) * run->roundLength() + position;
    const std::size_t which = run->order[inAll];
    const auto here = std::make_shared<Situation>(*run->here);
    const DesignBlock& block = *here->block;
    here->key = keyWithin(keyWithin(here->key, which), run->showings[which]++);
    here->upToAnswers |= inAll > 0 && block.staircase && block.staircase->reversals;
    if (block.table != nullptr) {
      addRow(here->variables, *block.table, block.table->rows[which]);
      setCounter(here->variables, kRowVariable, static_cast<double>(inAll + 1));
      here->rowHasAsked = std::make_shared<bool>();
    }
    if (here->repeatsFailed && block.blocks.empty()) {
      here->trials = std::make_shared<std::vector<std::pair<std::size_t, DrawKey>>>();
      run->rows.emplace_back(here, which);
    }
    // Without a table, the feedback that follows an answer is a unit too, and must see the same level.
    const bool asksAnew = !block.entries.empty() && block.table == nullptr &&
                          design_.sequences[block.entries[which].sequence].scores;
    // Such a list that is repeated in its order is a row too, and a rest that has just been shown may be a
    // cue.
    const bool goesOn = !block.entries.empty() && block.table == nullptr && !block.shuffle && !block.latin &&
                        position > 0 && (run->rounds > 1 || lastWasRest_ || block.entries[which].when);
    playRow(here, which, block.table != nullptr || position == 0 || asksAnew, !goesOn);
    return std::nullopt;
  };
  return {run->here, begin};
}

void DesignWalk::playRow(const Here& here, std::size_t unit, bool climbs, bool mayPause) {
  const DesignBlock& block = *here->block;
  std::vector<Task> tasks;
  if (climbs && !here->climbs.empty()) tasks.push_back(climb(here));
  tasks.push_back({here, [=, this] {
                     mayPause_ |= mayPause;
                     rowIsEmpty_ = true;
                     return std::nullopt;
                   }});
  std::map<std::size_t, std::uint64_t> showings;
  for (std::size_t i = 0; i < block.entries.size(); ++i) {
    const DesignBlock::Entry& written = block.entries[i];
    const int times = block.table != nullptr ? written.count : i == unit ? 1 : 0;
    for (int time = 0; time < times; ++time) {
      const DrawKey key = keyWithin(here->key, design_.sequences[written.sequence].name);
      tasks.push_back(entry(here, written, keyWithin(key, showings[written.sequence]++)));
    }
    if (std::ssize(tasks) > kMaxTrials)
      throw PlacedError(design_.source, {block.place, "one row of it has too many sequences."});
  }
  for (std::size_t i = 0; i < block.blocks.size(); ++i) {
    if (block.table != nullptr || i == unit)
      tasks.push_back(enter(block.blocks[i], here, keyWithin(here->key, i)));
  }
  if (block.between) tasks.push_back(show(here, *block.between, keyWithin(here->key, "between")));
  tasks.push_back(gap(here));
  doNext(std::move(tasks));
}

DesignWalk::Task DesignWalk::climb(const Here& here) {
  const auto run = [=, this]() -> std::optional<Slot> {
    for (const auto& each : here->climbs) {
      const bool failed =
          std::ranges::any_of(each->since, [&](std::size_t place) { return outcomes_.of(place).failed; });
      for (const std::size_t place : each->since) {
        if (const std::optional<bool> correct = outcomes_.of(place).correct; correct && !failed && !longest_)
          each->staircase.onAnswer(*correct);
      }
      each->since.clear();
    }
    return std::nullopt;
  };
  return {here, run, {}, Needs::Staircase};
}

DesignWalk::Task DesignWalk::entry(const Here& here, const DesignBlock::Entry& written, DrawKey key) {
  if (!written.when) return show(here, written.sequence, key);
  const auto run = [=, this, &written]() -> std::optional<Slot> {
    const auto within = std::make_shared<Situation>(*here);
    if (holds(*written.when, *here, key, true, within->upToAnswers))
      doNext({show(within, written.sequence, key)});
    return std::nullopt;
  };
  return {here, run, written.when->formula.names()};
}

DesignWalk::Task DesignWalk::show(const Here& here, std::size_t sequence, DrawKey key) {
  const Names names = here->withSteadyNames(design_.sequences[sequence].names);
  const auto run = [=, this]() -> std::optional<Slot> {
    const Variables variables = variablesAt(*here);
    note_.sequence = sequence;
    note_.usesAnswers = followsAnswers(names, variables);
    const int script =
        scriptOf(here, {sequence, {design_, variables, dealer_, key}, stage_.tickSeconds()}, variables);
    note_.variables = variables;
    // An answer hides a column of its name from formulas, but not from the record.
    for (const auto& [name, variable] : here->variables) {
      if (note_.variables[name].origin == Variable::Answer) note_.variables[name] = variable;
    }
    Slot slot = queue(here, script, book_.pool().at(script).ticks, key);
    slot.opensEntry = std::exchange(mayPause_, false);
    rowIsEmpty_ = false;
    lastWasRest_ = book_.pool().at(script).rest;
    return slot;
  };
  return {here, run, names};
}

DesignWalk::Task DesignWalk::gap(const Here& here) {
  const auto run = [=, this]() -> std::optional<Slot> {
    const Variables variables = variablesAt(*here);
    const DrawKey key = keyWithin(here->key, "gap");
    const Occasion occasion{design_, variables, dealer_, key};
    note_.usesAnswers = followsAnswers(namesIn({&here->block->gap, &here->block->jitter}), variables);
    const double jitter = occasion.number(here->block->jitter) * Random(key).uniform();
    const std::int64_t ticks = stage_.ticksIn(occasion.number(here->block->gap) + jitter);
    // A row that was left out altogether leaves no gap either.
    return ticks > 0 && !rowIsEmpty_ ? std::optional(blank(here, ticks, key)) : std::nullopt;
  };
  return {here, run, here->withSteadyNames(namesIn({&here->block->gap, &here->block->jitter}))};
}

DesignWalk::Task DesignWalk::repeatFailed(const std::shared_ptr<BlockRun>& run) {
  const auto again = [=, this]() -> std::optional<Slot> {
    std::vector<Task> rows;
    for (const auto& [here, which] : run->rows) {
      const std::size_t known = failedTrials_.size();
      for (const auto& [place, key] : *here->trials) {
        if (outcomes_.of(place).failed) failedTrials_[key] = outcomes_.of(place).trial;
      }
      if (failedTrials_.size() == known) continue;
      rows.push_back({here, [this, row = here, unit = which] {
                        if (row->block->table != nullptr) *row->rowHasAsked = false;
                        playRow(row, unit, true, true);
                        return std::nullopt;
                      }});
    }
    doNext(std::move(rows));
    return std::nullopt;
  };
  return {run->here, again, {}, Needs::Verdicts};
}

int DesignWalk::scriptOf(const Here& here, BoundShowing showing, const Variables& variables) {
  for (const Situation::Steady& steady : here->steady)
    showing.addSteady(*steady.stimuli, {design_, variables, dealer_, steady.key}, stage_.tickSeconds());
  return book_.numberOf(showing);
}

Slot DesignWalk::blank(const Here& here, std::int64_t ticks, DrawKey key) {
  const double seconds = static_cast<double>(ticks) * stage_.tickSeconds();
  const int script =
      here->steady.empty() ? kBlank : scriptOf(here, {*here->block, seconds}, variablesAt(*here));
  return queue(here, script, ticks, key);
}

Slot DesignWalk::queue(const Here& here, int script, std::int64_t ticks, DrawKey key) {
  Slot slot{.sequence = script,
            .block = here->block != nullptr ? here->block->number : 0,
            .ticks = ticks,
            .opensEntry = false};
  if (const auto failed = failedTrials_.find(key); failed != failedTrials_.end())
    slot.repeatOf = failed->second;
  slot.place = numbering_(slot, key);
  note_.key = key;
  outcomes_.onQueued(slot, here->blockRun);
  ticksSinceQuestion_ += ticks;
  if (script == kBlank) return slot;

  const Script& shown = book_.pool().at(script);
  if (shown.question) {
    *here->rowHasAsked = true;
    ticksSinceQuestion_ = std::min<std::int64_t>(0, ticks - stage_.ticksIn(toSeconds(shown.question->until)));
  }
  if (here->trials && !shown.rest) here->trials->emplace_back(slot.place, key);
  for (const auto& each : here->climbs) {
    if (!shown.rest || (shown.question && shown.question->scored)) each->since.push_back(slot.place);
  }
  return slot;
}

}  // namespace photic
