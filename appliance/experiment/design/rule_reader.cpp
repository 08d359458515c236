#include "appliance/experiment/design/rule_reader.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "appliance/experiment/design/readers.h"
#include "core/text.h"

namespace photic {
namespace {

// Rules see the entries or the blocks of a block without a table as a table of their names.
DesignTable namesAsTable(const DesignBlock& block, const Design& design) {
  DesignTable table{.columns = {block.entries.empty() ? "block" : "sequence"}};
  for (const DesignBlock::Entry& entry : block.entries)
    table.rows.push_back({.count = entry.count, .cells = {design.sequences[entry.sequence].name}});
  for (const DesignBlock& inner : block.blocks) table.rows.push_back({.cells = {inner.place.name}});
  return table;
}

std::size_t columnNamed(const DesignTable& table, const std::string& name, const JsonValue& place) {
  const std::optional<std::size_t> column = table.findColumn(asciiLower(trim(name)));
  if (!column) {
    place.refuse(
        fmt::format("there is no column \"{}\"; the columns are {}", name, fmt::join(table.columns, ", ")));
  }
  return *column;
}

void keepOnlyWhere(const JsonValue& where, const DesignTable& table, std::vector<int>& kinds) {
  for (const auto& [name, value] : where.members()) {
    const std::size_t column = columnNamed(table, name, value);
    std::vector<Value> wanted;
    for (const JsonValue& each : value.isList() ? value.list() : std::vector{value})
      wanted.push_back(readValue(each));
    for (std::size_t row = 0; row < kinds.size(); ++row) {
      const auto fits = [&](const Value& one) { return sameValue(table.rows[row].cells[column], one); };
      if (std::ranges::none_of(wanted, fits)) kinds[row] = OrderRule::kUntouched;
    }
  }
  if (std::ranges::count(kinds, OrderRule::kUntouched) == std::ssize(kinds))
    where.refuse("no row is like this, so the rule would do nothing");
}

OrderRule readRule(FormatFields fields, const DesignTable& table) {
  OrderRule rule{.kinds = std::vector<int>(table.rows.size()),
                 .maxRun = fields.integer("max_run"),
                 .apart = fields.integer("apart"),
                 .notInFirst = fields.integer("not_in_first")};
  const std::optional<JsonValue> name = fields.find("column");
  const std::optional<JsonValue> where = fields.find("where");
  fields.finish();
  if (!name && !where) fields.refuse("a rule needs a column, or a where");
  if (!fields.find("max_run") && !fields.find("apart") && !fields.find("not_in_first"))
    fields.refuse("a rule needs max_run, apart or not_in_first");
  if (rule.notInFirst > 0 && !where) fields.refuse("not_in_first needs a where, to say which rows it means");
  if (name) {
    const std::size_t column = columnNamed(table, name->text(), *name);
    std::map<std::string, int> kinds;
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
      const std::string text = valueText(table.rows[row].cells[column]);
      rule.kinds[row] = kinds.try_emplace(text, static_cast<int>(kinds.size())).first->second;
    }
  }
  if (where) keepOnlyWhere(*where, table, rule.kinds);
  return rule;
}

}  // namespace

OrderProblem readRules(const std::vector<JsonValue>& rules, const DesignBlock& block, const Design& design) {
  constexpr std::size_t kMostRules = 20;
  const DesignTable names = namesAsTable(block, design);
  const DesignTable& table = block.table != nullptr ? *block.table : names;
  OrderProblem problem;
  for (const DesignTable::Row& row : table.rows) problem.counts.push_back(row.count);
  for (const JsonValue& rule : rules) {
    if (problem.rules.size() == kMostRules)
      rule.refuse(fmt::format("these are more rules than the limit of {}", kMostRules));
    problem.rules.push_back(readRule({rule, Part::Rule, design.dialect}, table));
  }
  return problem;
}

}  // namespace photic
