#include "appliance/experiment/import/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "appliance/experiment/import/cell_values.h"
#include "appliance/experiment/import/named_files.h"
#include "appliance/experiment/import/table_shape.h"
#include "appliance/experiment/import/workbook.h"
#include "appliance/experiment/reader.h"
#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr std::size_t kMostProblems = 50;

enum class Kind { Text, Color, Hertz, Degrees, Seconds, Pixels, Whole };

struct ColumnSpec {
  std::vector<std::string_view> names;  // its own comes first
  Kind kind = Kind::Text;
  double lowest = 0;
  double highest = 0;
};

const std::vector<ColumnSpec>& columnSpecs() {
  static const std::vector<ColumnSpec> specs{
      {{"frequency", "freq", "hz"}, Kind::Hertz, 0, 5000},
      {{"phase"}, Kind::Degrees, -36'000, 36'000},
      {{"waveform", "wave"}},
      {{"mode"}},
      {{"name", "target"}},
      {{"label"}},
      {{"shape", "type"}},
      {{"x", "posx"}, Kind::Pixels, -100'000, 100'000},
      {{"y", "posy"}, Kind::Pixels, -100'000, 100'000},
      {{"size"}, Kind::Pixels, 1, 100'000},
      {{"width"}, Kind::Pixels, 1, 100'000},
      {{"height"}, Kind::Pixels, 1, 100'000},
      {{"color", "colour"}, Kind::Color},
      {{"color2", "colour2"}, Kind::Color},
      {{"text", "word"}},
      {{"font"}},
      {{"image", "picture"}},
      {{"image2"}},
      {{"condition", "sequence"}},
      {{"trial"}},
      {{"duration", "seconds"}, Kind::Seconds, 0.0001, kMaxExperimentSeconds},
      {{"code", "marker", "trigger"}, Kind::Whole, 0, 255},
      {{"count", "repeat", "repeats", "repetitions"}, Kind::Whole, 1, kMaxTrials},
      {{"gap", "isi", "iti"}, Kind::Seconds, 0, kMaxExperimentSeconds},
      {{"jitter"}, Kind::Seconds, 0, kMaxExperimentSeconds},
      {{"rest"}}};
  return specs;
}

// What a value in `unit` is multiplied by.
std::optional<double> factorOf(Kind kind, std::string_view unit) {
  const auto among = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, unit) > 0;
  };
  if (unit.empty() || (kind == Kind::Hertz && unit == "hz")) return 1;
  if (kind == Kind::Pixels && among({"px", "pix", "pixels"})) return 1;
  if (kind == Kind::Degrees && among({"deg", "degrees", "°"})) return 1;
  if (kind == Kind::Degrees && among({"rad", "radians"})) return 180 / std::numbers::pi;
  if (kind == Kind::Degrees && among({"pi", "π"})) return 180;
  if (kind == Kind::Seconds && among({"s", "sec", "secs", "seconds"})) return 1;
  if (kind == Kind::Seconds && among({"ms", "msec"})) return 0.001;
  return std::nullopt;
}

struct Column {
  const ColumnSpec* spec = nullptr;  // null if it is not used
  std::string unit;
};

const ColumnSpec* findSpec(std::string_view name) {
  const auto found = std::ranges::find_if(
      columnSpecs(), [&](const ColumnSpec& spec) { return std::ranges::count(spec.names, name) > 0; });
  return found == columnSpecs().end() ? nullptr : &*found;
}

// "Freq", "duration (ms)", "duration_ms" or "Colour 2".
Column readHeading(std::string_view heading) {
  if (heading.size() > 40) return {};
  const auto squeeze = [](std::string_view text) {
    std::string word = asciiLower(trim(text));
    std::erase_if(word, [](char c) { return std::string_view(" _-/()[]#:\n").find(c) != std::string::npos; });
    return word;
  };
  if (const ColumnSpec* spec = findSpec(squeeze(heading))) return {spec};
  const std::size_t bracket = heading.find_first_of("([");
  const std::size_t split = bracket != std::string::npos ? bracket : heading.find_last_of(" _/");
  if (split == std::string::npos) return {};
  const Column column{findSpec(squeeze(heading.substr(0, split))), squeeze(heading.substr(split))};
  if (column.spec == nullptr || column.spec->kind < Kind::Hertz) return {};
  // A unit that we cannot convert must be refused, not passed over with its column.
  constexpr std::string_view kOtherUnits[] = {"deg", "dva", "cm", "mm", "frames", "min"};
  const bool isUnit = bracket != std::string::npos || factorOf(column.spec->kind, column.unit) ||
                      std::ranges::count(kOtherUnits, column.unit) > 0;
  return isUnit ? column : Column();
}

std::ptrdiff_t headingsIn(const CsvRow& row) {
  if (row.cells.size() > kMostTableColumns) return 0;
  return std::ranges::count_if(row.cells,
                               [](const std::string& cell) { return readHeading(cell).spec != nullptr; });
}

// The number and the unit of "12.5 Hz".
std::pair<std::string_view, std::string> splitUnit(std::string_view cell) {
  const std::size_t end = cell.find_last_of("0123456789") + 1;
  return {cell.substr(0, end), asciiLower(trim(cell.substr(end)))};
}

bool headsNumbers(const CsvRow& row, const CsvRow& below) {
  for (std::size_t i = 0; i < std::min(row.cells.size(), below.cells.size()); ++i) {
    const ColumnSpec* spec = readHeading(row.cells[i]).spec;
    if (spec != nullptr && spec->kind >= Kind::Hertz && !splitUnit(below.cells[i]).first.empty()) return true;
  }
  return false;
}

// Words such as "color" may be values too. So a full row above the likeliest one is the header if it names
// a column, unless the likeliest has numbers below it, which no value has.
std::size_t topmostHeader(const std::vector<CsvRow>& rows, std::size_t likeliest) {
  for (std::size_t below = likeliest + 1; below < rows.size(); ++below) {
    if (headsNumbers(rows[likeliest], rows[below])) return likeliest;
  }
  std::size_t header = likeliest;
  std::size_t widest = rows[likeliest].cells.size();
  for (std::size_t i = likeliest; i-- > 0;) {
    const std::vector<std::string>& cells = rows[i].cells;
    if (cells.size() >= widest && headingsIn(rows[i]) > 0 && !cells[0].starts_with("# ")) header = i;
    widest = std::max(widest, cells.size());
  }
  return header;
}

// As "word" does in a column that says whether each stimulus is a word.
bool recursAsValue(const std::vector<CsvRow>& rows, std::size_t header) {
  const std::vector<std::string>& cells = rows[header].cells;
  return std::ranges::any_of(rows, [&](const CsvRow& row) {
    if (row.cells == cells || row.cells.size() != cells.size()) return false;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (readHeading(cells[i]).spec != nullptr && row.cells[i] != cells[i]) return false;
    }
    return true;
  });
}

// Whether a cell may be meant as what the heading is to Photic. "frequency" may be a word's, high or low.
bool couldMean(const std::string& heading, const ColumnSpec& spec, const std::string& cell) {
  const std::string word = asciiLower(cell);
  if (spec.kind >= Kind::Hertz) return !splitUnit(cell).first.empty();
  if (asciiLower(heading) == "type")
    return word == "square" || std::ranges::count(kStimulusTypeNames, word) > 0;
  return true;
}

class TableParser {
 public:
  TableParser(std::string_view bytes, Draft& draft) : draft_(draft) {
    constexpr std::size_t kRowsRead = kMaxTrials + kRowsSearchedForHeader + 1;
    if (isWorkbook(bytes)) {
      table.separator = kWorkbookCells;
      table.rows = readWorkbook(bytes, kRowsRead, draft);
      considerHeaders(table.rows, kWorkbookCells);
    } else {
      const std::string text = draft.decode(bytes);
      table.separator = separatorOf(text);
      // A comma comes last, so that in a table of one column it is a decimal mark.
      for (const char separator : {';', '\t', '|', ','})
        considerHeaders(splitCsv(text, separator, kRowsSearchedForHeader), separator);
      table.rows = splitCsv(text, table.separator, kRowsRead);
    }
    if (!takeHeader() || !isWithinLimit()) return;
    readColumns();
    if (!table.problems.empty()) return;
    findDecimalMark();
    CellValues values(unknownCells(), table.separator, draft);
    for (const CsvRow& row : table.rows) {
      if (table.problems.size() < kMostProblems) readRecord(row, values);
    }
  }

  Table table;

 private:
  // The likeliest header is the row, split by the separator, with the most headings that we know.
  void considerHeaders(const std::vector<CsvRow>& rows, char separator) {
    for (std::size_t i = 0; i < std::min(rows.size(), kRowsSearchedForHeader); ++i) {
      const CsvRow& row = rows[i];
      const std::ptrdiff_t known = headingsIn(row);
      const bool splitsBetter =
          known == mostKnown_ && row.number == headerRow_ && row.cells.size() > headerCells_;
      if (known <= mostKnown_ && !splitsBetter) continue;
      mostKnown_ = known;
      headerCells_ = row.cells.size();
      table.separator = separator;
      headerRow_ = row.number;
    }
  }

  std::optional<std::size_t> findHeader() const {
    const std::vector<CsvRow>& rows = table.rows;
    const std::size_t byShape = headerIndex(rows);
    const bool shapely = rows.size() > byShape + 1 && rows[byShape].cells.size() <= kMostTableColumns &&
                         std::ranges::none_of(rows[byShape].cells, isNumeral) &&
                         (rows[byShape].cells.size() > 1 || mediaKindOf(rows[byShape + 1].cells[0]));
    if (mostKnown_ == 0) return shapely ? std::optional(byShape) : std::nullopt;
    const std::size_t byNames =
        topmostHeader(rows, std::ranges::find(rows, headerRow_, &CsvRow::number) - rows.begin());
    return shapely && byShape < byNames && recursAsValue(rows, byNames) ? byShape : byNames;
  }

  // Before any cell is read, since each then takes hundreds of bytes.
  bool isWithinLimit() {
    std::size_t filled = 0;
    for (const CsvRow& row : table.rows) {
      filled += row.cells.size() - static_cast<std::size_t>(std::ranges::count(row.cells, std::string()));
      if (filled <= kMostTableCells) continue;
      table.problems.push_back(
          {row.number, "", "this is past the limit of a million cells. Leave out rows or columns"});
      return false;
    }
    return true;
  }

  bool takeHeader() {
    const std::optional<std::size_t> index = findHeader();
    if (!index) {
      table.problems.push_back(
          {table.rows.empty() ? 1 : table.rows[0].number, "",
           "no row names a known column. Begin with headings such as frequency, label, x, y "
           "for targets, or condition, duration, code for trials"});
      return false;
    }
    const auto header = table.rows.begin() + static_cast<std::ptrdiff_t>(*index);
    headerRow_ = header->number;
    // A table that was copied from Markdown is fenced.
    const bool fenced = table.rows.front().cells[0].starts_with("```");
    table.headings = header->cells;
    if (header->unclosedQuote) table.problems.push_back({headerRow_, "", "a quote is never closed"});
    if (header != table.rows.begin() && !asciiLower(table.rows[0].cells[0]).starts_with("sep=")) {
      draft_.warn(fmt::format("the headings are in row {}; what is above them is not used.", headerRow_));
    }
    std::erase_if(table.rows, [&](const CsvRow& row) {
      const bool repeatsHeader = row.cells == table.headings && !(row.cells.size() == 1 && beginsWithText());
      return row.number <= headerRow_ || (fenced && row.cells[0] == "```") || repeatsHeader || isComment(row);
    });
    dropTotals();
    return true;
  }

  bool beginsWithText() const {
    const ColumnSpec* first = readHeading(table.headings[0]).spec;
    return first != nullptr && first->names[0] == "text";
  }

  // A text may begin with a hash too, as the mask "# # #" does.
  bool isComment(const CsvRow& row) const {
    if (!row.cells[0].starts_with("# ")) return false;
    if (!beginsWithText()) return true;
    return row.cells.size() < table.headings.size() &&
           row.cells[0].find_first_not_of("# ") != std::string::npos;
  }

  // A spreadsheet's last row often sums up the others.
  void dropTotals() {
    if (table.rows.size() < 2) return;
    const std::string first = asciiLower(table.rows.back().cells[0]);
    if (first != "total" && first != "total:" && first != "totals" && first != "sum") return;
    draft_.warn(fmt::format("row {} looks like a total, and was left out.", table.rows.back().number));
    table.rows.pop_back();
  }

  bool holdsWhatItNames(std::size_t column) const {
    bool filled = false;
    for (const CsvRow& row : table.rows) {
      if (column >= row.cells.size() || row.cells[column].empty()) continue;
      if (couldMean(table.headings[column], *columns_[column].spec, row.cells[column])) return true;
      filled = true;
    }
    return !filled;
  }

  void readColumns() {
    for (const std::string& heading : table.headings) columns_.push_back(readHeading(heading));
    // A table that lists words, or has columns of its own, was not written for Photic.
    const bool foreign = std::ranges::any_of(columns_, [](const Column& column) {
      return column.spec == nullptr || column.spec->names[0] == "text" || column.spec->names[0] == "image";
    });
    for (std::size_t i = 0; foreign && i < columns_.size(); ++i) {
      if (columns_[i].spec == nullptr || holdsWhatItNames(i)) continue;
      draft_.warn(fmt::format("no cell of the column \"{}\" is a {}, so it is only a variable.",
                              table.headings[i],
                              columns_[i].spec->kind >= Kind::Hertz ? "number" : "type of stimulus"));
      columns_[i] = {};
    }
    VariableNames names;
    names.take("count");
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::string& heading = table.headings[i];
      const auto& [spec, unit] = columns_[i];
      const std::string meaning(spec != nullptr ? spec->names[0] : "");
      if (spec != nullptr && std::ranges::count(table.columns, meaning, &TableColumn::meaning) > 0) {
        table.problems.push_back(
            {headerRow_, heading, fmt::format("another column gives the {} too; remove one", meaning)});
      } else if (spec != nullptr && !factorOf(spec->kind, unit)) {
        table.problems.push_back(
            {headerRow_, heading, "this unit is not supported; use Hz, degrees, seconds or ms, and pixels"});
      }
      // "duration_ms" would be the wrong name for seconds.
      const bool keepsName = spec == nullptr || (unit.empty() && isPlainName(heading));
      table.columns.push_back(
          {meaning == "count" ? meaning : names.take(keepsName ? heading : meaning), meaning});
    }
    if (table.rows.empty())
      table.problems.push_back({headerRow_, "", "there are no rows below the headings"});
  }

  // Without the texts that are shown, whose commas prove nothing.
  std::vector<CsvRow> unknownCells() const {
    std::vector<CsvRow> rows = table.rows;
    for (CsvRow& row : rows) {
      for (std::size_t i = 0; i < std::min(row.cells.size(), columns_.size()); ++i) {
        if (columns_[i].spec != nullptr && columns_[i].spec->kind < Kind::Hertz) row.cells[i].clear();
      }
    }
    return rows;
  }

  void findDecimalMark() {
    bool point = table.separator == kWorkbookCells;
    bool comma = false;
    for (const CsvRow& row : table.rows) {
      for (std::size_t i = 0; i < std::min(row.cells.size(), columns_.size()); ++i) {
        if (columns_[i].spec == nullptr || columns_[i].spec->kind < Kind::Hertz) continue;
        const LocalNumber number(splitUnit(row.cells[i]).first);
        point |= number.provenMark() == '.';
        comma |= number.provenMark() == ',';
      }
    }
    if (point != comma) provenMark_ = point ? '.' : ',';
    table.decimal = comma && !point ? ',' : '.';
  }

  void readRecord(const CsvRow& row, CellValues& values) {
    if (row.unclosedQuote) {
      table.problems.push_back(
          {row.number, "", "a quote is never closed; close it, or write a quote in a text as \"\""});
      return;
    }
    if (row.cells.size() > columns_.size() && table.separator == kWorkbookCells) {
      table.problems.push_back(
          {row.number, "", fmt::format("column {} has no heading", columnLetters(row.cells.size() - 1))});
      return;
    }
    if (row.cells.size() > columns_.size()) {
      table.problems.push_back(
          {row.number, "",
           fmt::format("it has {} cells, but there are {} headings. Put a cell that holds \"{}\" in quotes",
                       row.cells.size(), columns_.size(), table.separator)});
      return;
    }
    TableRecord record{.row = row.number, .cells = std::vector<Value>(columns_.size())};
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (row.cells[i].empty()) continue;
      if (columns_[i].spec == nullptr) {
        record.cells[i] = variableIn(row, i, values);
        continue;
      }
      const std::string problem = readCell(row.cells[i], columns_[i], record);
      if (!problem.empty()) table.problems.push_back({row.number, table.headings[i], problem});
      const auto number = record.numbers.find(table.columns[i].meaning);
      record.cells[i] = number != record.numbers.end() ? Value(number->second) : Value(row.cells[i]);
    }
    const bool knowsAny =
        std::ranges::any_of(columns_, [](const Column& column) { return column.spec != nullptr; });
    if (knowsAny && record.numbers.empty() && record.texts.empty()) {
      draft_.warn(
          fmt::format("row {} has nothing in the columns that are used, and was left out.", row.number));
    } else {
      table.records.push_back(std::move(record));
    }
  }

  // Nothing is shown by it, so a doubtful number need not stop the import.
  Value variableIn(const CsvRow& row, std::size_t column, CellValues& values) {
    try {
      return values.read(row.cells[column], column);
    } catch (const InputError& error) {
      draft_.warn(fmt::format("row {}, column \"{:.60}\" is kept as text: {}.", row.number,
                              table.headings[column], error.what()));
      return row.cells[column];
    }
  }

  // Returns what is wrong with the cell.
  std::string readCell(const std::string& cell, const Column& column, TableRecord& record) {
    const ColumnSpec& spec = *column.spec;
    const std::string name(spec.names[0]);
    if (spec.kind == Kind::Color && !parseColor(cell)) {
      return fmt::format("\"{:.60}\" is no colour; write it as #ff8000 or a name such as white", cell);
    }
    if (spec.kind < Kind::Hertz) {
      record.texts[name] = cell;
      return {};
    }
    const auto [digits, unit] = splitUnit(cell);
    const std::optional<double> factor = factorOf(spec.kind, unit.empty() ? column.unit : unit);
    const LocalNumber number(digits);
    // Thousands of hertz, degrees or seconds are not meant; thousands of pixels or milliseconds may be.
    const bool large = spec.kind == Kind::Pixels || spec.kind == Kind::Whole || factor.value_or(1) < 1;
    const bool exact = table.separator == kWorkbookCells && number.lastMark() == '.';
    const bool decimal = !large || exact || number.lastMark() == provenMark_;
    if (number.ambiguous() && large && !exact && provenMark_ == 0) {
      return fmt::format("{} could be {:g} or {:g}; write it without a mark for thousands", cell,
                         number.value(true).value_or(0), number.value(false).value_or(0));
    }
    if (number.ambiguous() && decimal && provenMark_ == 0) table.decimal = number.lastMark();
    const std::optional<double> value = number.value(decimal);
    const double scaled = value.value_or(0) * factor.value_or(1);
    const bool whole = spec.kind == Kind::Whole;
    if (!value || !factor || scaled < spec.lowest || scaled > spec.highest ||
        (whole && scaled != std::round(scaled))) {
      return fmt::format("expected a {} from {} to {}, found \"{:.60}\"", whole ? "whole number" : "number",
                         spec.lowest, spec.highest, cell);
    }
    record.numbers[name] = *factor == 1 ? scaled : std::round(scaled * 1e9) / 1e9;
    return {};
  }

  Draft& draft_;
  std::ptrdiff_t mostKnown_ = 0;
  std::size_t headerCells_ = 0;
  std::size_t headerRow_ = 0;
  std::vector<Column> columns_;
  char provenMark_ = 0;
};

}  // namespace

bool isPlainName(std::string_view heading) {
  const auto isLetter = [](unsigned char c) { return std::isalpha(c) != 0 || c == '_' || c >= 0x80; };
  return !heading.empty() && isLetter(heading[0]) &&
         std::ranges::all_of(heading, [&](unsigned char c) { return isLetter(c) || std::isdigit(c) != 0; });
}

std::string VariableNames::take(const std::string& wanted) {
  std::string name = wanted;
  for (int copy = 2; !wanted.empty() && !taken_.insert(asciiLower(name)).second; ++copy)
    name = fmt::format("{}_{}", wanted, copy);
  return name;
}

Table parseTable(std::string_view bytes, Draft& draft) { return TableParser(bytes, draft).table; }

}  // namespace photic
