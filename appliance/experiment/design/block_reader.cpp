#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <numeric>

#include "appliance/experiment/analysis_spec.h"
#include "appliance/experiment/design/readers.h"
#include "appliance/experiment/design/rule_reader.h"
#include "appliance/experiment/run_choices.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr int kMostBlockDepth = 8;
// Where `until`, a precision or a staircase decides when a block ends, and `repeat` is not given.
constexpr int kUsualMostRounds = 100;
constexpr int kMostRoundsForEachReversal = 10;

std::optional<Blank> readCondition(FormatFields& fields, Part part, const char* key, const Place& place) {
  const std::optional<JsonValue> value = fields.find(key);
  if (!value) return std::nullopt;
  const bool isFormula = value->isText() && Formula::isFormula(value->text());
  const std::string word = value->isText() ? asciiLower(trim(value->text())) : "true";
  if (!isFormula && word != "true" && word != "false")
    value->refuse(fmt::format("a formula begins with =, as in \"={:.80}\"", value->text()));
  return Blank{place.within(key), isFormula ? parseAt(*value) : Formula(value->flag()), findField(part, key)};
}

Blank readSetting(FormatFields& fields, const char* key, const Place& place) {
  const std::optional<JsonValue> value = fields.find(key);
  const bool isFormula = value && value->isText() && Formula::isFormula(value->text());
  return {place.within(key), isFormula ? parseAt(*value) : Formula(fields.number(key)),
          findField(Part::Block, key)};
}

// So that a staircase on a contrast stops at 1 without being told.
void keepWithinFields(StaircaseSpec& staircase, const Design& design) {
  for (const Template& sequence : design.sequences) {
    for (const Blank& blank : sequence.blanks) {
      if (!blank.formula.isName() || !blank.formula.names().contains(asciiLower(staircase.variable)))
        continue;
      if (blank.field == nullptr ||
          (blank.field->kind != Field::Number && blank.field->kind != Field::Integer))
        continue;
      const auto [lowest, highest] = rangeOf(*blank.field, design.dialect);
      staircase.lowest = std::max(staircase.lowest, lowest);
      staircase.highest = std::min(staircase.highest, highest);
    }
  }
}

StaircaseSpec readStaircase(FormatFields fields, const Design& design) {
  StaircaseSpec staircase{.variable = std::string(trim(fields.text("variable"))),
                          .start = fields.number("start"),
                          .down = fields.integer("down"),
                          .up = fields.integer("up")};
  if (staircase.variable.empty()) fields.refuse("\"variable\" needs a name");
  const JsonValue step = fields.require("step");
  for (const JsonValue& size : step.isList() ? step.list() : std::vector{step})
    staircase.steps.push_back(size.number(-1e12, 1e12));
  if (staircase.steps.empty() || std::ranges::count(staircase.steps, 0.0) > 0)
    step.refuse("a step cannot be 0");
  if (fields.find("reversals")) staircase.reversals = fields.integer("reversals");
  keepWithinFields(staircase, design);
  staircase.lowest = fields.givenNumber("min").value_or(staircase.lowest);
  staircase.highest = fields.givenNumber("max").value_or(staircase.highest);
  if (staircase.start < staircase.lowest || staircase.start > staircase.highest) {
    fields.require("start").refuse(fmt::format("it must lie from {:g} to {:g}",
                                               std::max(staircase.lowest, -1e12),
                                               std::min(staircase.highest, 1e12)));
  }
  fields.finish();
  return staircase;
}

PrecisionGoal readPrecision(FormatFields fields, const AnalysisSpec* analysis) {
  PrecisionGoal goal{fields.number("se_uv"), std::string(trim(fields.text("measure"))),
                     fields.integer("least_trials")};
  fields.finish();
  if (analysis == nullptr) fields.refuse("it is the precision of the analysis, and the experiment has none");
  if (!goal.measure.empty() && std::ranges::count(analysis->measures, goal.measure, &MeasureSpec::name) == 0)
    fields.require("measure").refuse(fmt::format("the analysis has no measure named \"{}\"", goal.measure));
  return goal;
}

class BlockReader {
 public:
  BlockReader(const SequenceNames& names, const AnalysisSpec* analysis, Design& design)
      : names_(names), analysis_(analysis), design_(design) {}

  std::vector<DesignBlock> readList(const std::vector<JsonValue>& items, const Json& canonical,
                                    const Place& place, int depth) {
    std::vector<DesignBlock> blocks;
    for (std::size_t i = 0; i < items.size(); ++i) {
      if (depth > kMostBlockDepth)
        items[i].refuse(
            fmt::format("blocks lie within each other deeper than the limit of {}", kMostBlockDepth));
      blocks.push_back(read({items[i], Part::Block, design_.dialect}, canonical[i], place.within(i), depth));
    }
    return blocks;
  }

 private:
  DesignBlock read(FormatFields fields, const Json& canonical, const Place& place, int depth) {
    DesignBlock block{.place = {place.path, fields.text("name")},
                      .number = static_cast<int>(design_.blockNames.size())};
    design_.blockNames.push_back(block.place.name);
    if (const std::vector<JsonValue> inner = fields.list("blocks"); inner.empty()) {
      readEntries(fields.require("sequences"), block);
    } else if (!fields.list("sequences").empty()) {
      fields.refuse("a block has either sequences or blocks; move its sequences into a block within it");
    } else {
      block.blocks = readList(inner, canonical["blocks"], place.within("blocks"), depth + 1);
    }
    if (const auto between = fields.find("between")) block.between = names_.placeOf(*between);
    block.gap = readSetting(fields, "gap", place);
    block.jitter = readSetting(fields, "jitter", place);
    block.repeatFailed = fields.flag("repeat_failed");
    block.when = readCondition(fields, Part::Block, "if", place);
    readRepetition(fields, block);
    readOrder(fields, block);
    if (!fields.list("stimuli").empty())
      block.stimuli = makeTemplate({{"stimuli", canonical["stimuli"]}}, place, design_);
    fields.finish();
    return block;
  }

  void readEntries(const JsonValue& list, DesignBlock& block) const {
    for (const JsonValue& item : list.list()) {
      if (!item.isObject()) {
        block.entries.push_back({names_.placeOf(item)});
        continue;
      }
      FormatFields entry(item, Part::Entry, design_.dialect);
      const Place place = block.place.within("sequences").within(block.entries.size());
      block.entries.push_back({names_.placeOf(entry.require("sequence")), entry.integer("count"),
                               readCondition(entry, Part::Entry, "if", place)});
      entry.finish();
    }
    if (block.entries.empty()) list.refuse("add a sequence to this block, or remove the block");
  }

  bool scores(const DesignBlock& block) const {
    const auto entryScores = [&](const DesignBlock::Entry& entry) {
      return design_.sequences[entry.sequence].scores;
    };
    return std::ranges::any_of(block.entries, entryScores) ||
           std::ranges::any_of(block.blocks, [&](const DesignBlock& inner) { return scores(inner); });
  }

  void readRepetition(FormatFields& fields, DesignBlock& block) const {
    block.repeat = readSetting(fields, "repeat", block.place);
    block.until = readCondition(fields, Part::Block, "until", block.place);
    if (const auto staircase = fields.object("staircase")) {
      block.staircase = readStaircase(*staircase, design_);
      if (!scores(block))
        staircase->refuse(
            "a staircase moves by right and wrong answers; give a sequence a response with \"correct\"");
    }
    if (const auto precision = fields.object("precision"))
      block.precision = readPrecision(*precision, analysis_);
    design_.awaitsPrecision |= block.precision.has_value();
    const int reversals = block.staircase ? block.staircase->reversals.value_or(0) : 0;
    if (!fields.find("repeat") && (block.until || block.precision || reversals > 0))
      block.repeat.formula =
          Formula(1.0 * std::max(kUsualMostRounds, kMostRoundsForEachReversal * reversals));
  }

  void readOrder(FormatFields& fields, DesignBlock& block) const {
    if (const std::optional<JsonValue> name = fields.find("table")) {
      const auto table = design_.tables.find(asciiLower(trim(name->text())));
      if (table == design_.tables.end())
        name->refuse(fmt::format("there is no table named \"{}\"", name->text()));
      block.table = &table->second;
    }
    const std::vector<JsonValue> rules = fields.list("order");
    block.shuffle = fields.find("shuffle") ? fields.flag("shuffle") : !rules.empty();
    block.latin = fields.choice<bool>("counterbalance");
    if (!rules.empty() && !block.shuffle)
      fields.refuse("rules of order are rules for the shuffle; turn shuffle on");
    if (block.latin && block.shuffle)
      fields.refuse("it cannot be both shuffled and counterbalanced; shuffle a block within it");
    design_.counterbalanced |= block.latin;
    block.order = readRules(rules, block, design_);
    if (const auto units = std::ssize(block.order.counts); block.latin && units > 1)
      design_.groups = static_cast<int>(
          std::min<std::int64_t>(kMaxGroup, std::lcm(design_.groups, units % 2 == 0 ? units : 2 * units)));
  }

  const SequenceNames& names_;
  const AnalysisSpec* analysis_;
  Design& design_;
};

}  // namespace

void readBlocks(FormatFields& file, const Json& canonical, const SequenceNames& names,
                const AnalysisSpec* analysis, Design& design) {
  BlockReader reader(names, analysis, design);
  const Place place{{"blocks"}};
  if (const std::vector<JsonValue> written = file.list("blocks"); !written.empty()) {
    design.blocks = reader.readList(written, canonical["blocks"], place, 1);
    return;
  }
  Json all = Json::array({Json::object()});
  for (const Template& sequence : design.sequences) all[0]["sequences"].push_back(sequence.name);
  design.blocks = reader.readList(JsonValue(all, design.source, "blocks").list(), all, place, 1);
}

}  // namespace photic
