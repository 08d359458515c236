#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/experiment/design/readers.h"
#include "appliance/experiment/design/variables.h"
#include "appliance/experiment/import/data_table.h"
#include "core/text.h"

namespace photic {
namespace {

// Those of an object whose keys are names, by their names in lower case.
std::vector<std::pair<std::string, JsonValue>> namedMembers(const std::optional<JsonValue>& object) {
  std::vector<std::pair<std::string, JsonValue>> members;
  std::set<std::string> seen;
  for (const auto& [written, value] : object ? object->members() : members) {
    const std::string name(trim(written));
    if (name.empty()) value.refuse("this needs a name");
    if (!seen.insert(asciiLower(name)).second)
      value.refuse(fmt::format("the name \"{}\" is given twice; letter case makes no difference", name));
    members.emplace_back(name, value);
  }
  return members;
}

DataTable readWrittenRows(const JsonValue& list) {
  constexpr std::size_t kMostColumns = 1000;
  DataTable table;
  std::map<std::string, std::size_t> columns;
  for (const JsonValue& item : list.list()) {
    DataTable::Row& row = table.rows.emplace_back();
    row.number = static_cast<int>(table.rows.size());
    for (const auto& [name, cell] : namedMembers(item)) {
      const auto [column, isNew] = columns.try_emplace(asciiLower(name), columns.size());
      if (isNew) table.headings.push_back(name);
      if (columns.size() > kMostColumns)
        list.refuse(fmt::format("it has more columns than the limit of {}", kMostColumns));
      row.cells.resize(std::max(row.cells.size(), column->second + 1));
      row.cells[column->second] = readValue(cell);
    }
  }
  return table;
}

DataTable readTableFile(const JsonValue& name, Experiment& experiment) {
  std::string path = name.text();
  std::ranges::replace(path, '\\', '/');
  std::error_code ignored;
  if (!experiment.folder)
    name.refuse(fmt::format("\"{}\" is a file on another computer. Put its rows into the experiment", path));
  if (!std::filesystem::is_regular_file(*experiment.folder / path, ignored))
    name.refuse(fmt::format("the table \"{}\" is missing. Put it beside the experiment", path));
  DataTable table = readDataTable(readFile(*experiment.folder / path, kMaxExperimentBytes), path);
  experiment.warnings.insert(experiment.warnings.end(), table.warnings.begin(), table.warnings.end());
  return table;
}

Json rowsAsJson(const DataTable& table) {
  Json rows = Json::array();
  for (const DataTable::Row& row : table.rows) {
    Json& cells = rows.emplace_back(Json::object());
    for (std::size_t column = 0; column < row.cells.size(); ++column)
      cells[table.headings[column]] = valueAsJson(row.cells[column]);
  }
  return rows;
}

int countIn(const Value& cell, int row, const JsonValue& table) {
  if (std::holds_alternative<NoValue>(cell)) return 1;
  const std::optional<double> count = parseNumber(valueText(cell));
  if (!count || *count < 0 || *count > kMaxTrials || *count != std::floor(*count)) {
    table.refuse(fmt::format("row {}, column \"count\": expected a whole number from 0 to {}, found {}", row,
                             kMaxTrials, quotedValue(cell)));
  }
  return static_cast<int>(*count);
}

DesignTable withCounts(const std::string& name, DataTable data, const JsonValue& place) {
  DesignTable table{name, std::move(data.headings)};
  const std::size_t width = table.columns.size();
  const std::optional<std::size_t> counts = table.findColumn("count");
  if (counts) table.columns.erase(table.columns.begin() + static_cast<std::ptrdiff_t>(*counts));
  for (DataTable::Row& row : data.rows) {
    row.cells.resize(width);
    const int count = counts ? countIn(row.cells[*counts], row.number, place) : 1;
    if (counts) row.cells.erase(row.cells.begin() + static_cast<std::ptrdiff_t>(*counts));
    if (count > 0) table.rows.push_back({row.number, count, std::move(row.cells)});
  }
  if (table.rows.empty()) place.refuse("a table needs at least one row");
  return table;
}

}  // namespace

Value readValue(const JsonValue& value) {
  if (value.isNull()) return {};
  if (value.isNumber()) return value.number(-1e300, 1e300);
  if (value.isList() || value.isObject()) value.refuse("expected a number, a text, true or false");
  if (!value.isText()) return value.flag();
  return value.text().empty() ? Value() : Value(value.text());
}

void readData(FormatFields& file, Json& document, Design& design, Experiment& experiment) {
  for (const auto& [name, value] : namedMembers(file.find("variables")))
    design.variables[asciiLower(name)] = {name, readValue(value)};

  for (const auto& [name, list] : namedMembers(file.find("pools"))) {
    std::vector<Value>& pool = design.pools[asciiLower(name)];
    for (const JsonValue& item : list.list()) pool.push_back(readValue(item));
    if (pool.empty()) list.refuse("a pool needs at least one value");
  }

  for (const auto& [name, value] : namedMembers(file.find("tables"))) {
    const DataTable data = value.isText() ? readTableFile(value, experiment) : readWrittenRows(value);
    design.tables[asciiLower(name)] = withCounts(name, data, value);
    if (!value.isText()) continue;
    for (auto& [written, rows] : jsonMember(document, "tables").get_ref<Json::object_t&>()) {
      if (trim(written) == name) rows = rowsAsJson(data);
    }
  }
}

}  // namespace photic
