#include "db/formats/text_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "db/formats/field_text.h"
#include "db/formats/format_reader.h"

namespace photic {
namespace {

constexpr std::int64_t kMaxLinesBeforeData = 200;

std::string_view bare(std::string_view cell) {
  const auto plain = [](char c) { return c >= '+' && c <= '9'; };
  if (cell.starts_with(' ')) cell.remove_prefix(1);
  if (!cell.empty() && plain(cell.front()) && plain(cell.back())) return cell;
  cell = trim(cell);
  if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
    cell = trim(cell.substr(1, cell.size() - 2));
  return cell;
}

std::string_view separatorOf(std::string_view line) {
  for (const std::string_view separator : {"\t", ";", "|"}) {
    if (std::ranges::count(line, separator[0]) >= 2 && line.find(",\t") == std::string_view::npos)
      return separator;
  }
  // In a locale with a decimal comma, the old OpenBCI GUI wrote "0, 61379,36, 49492,89".
  const std::vector<std::string_view> spaced = split(line, ", ");
  const bool decimalCommas =
      spaced.size() > 2 && std::ranges::count(spaced[1], ',') == 1 && parseDecimal(spaced[1]);
  return decimalCommas ? ", " : ",";
}

// The header that pandas gives a table without names.
bool numbersItsColumns(const std::vector<std::string_view>& cells) {
  std::size_t column = 0;
  return cells.size() > 8 &&
         std::ranges::all_of(cells, [&](auto cell) { return cell == std::to_string(column++); });
}

bool isComment(std::string_view line) { return line.starts_with('%') || line.starts_with("\"%"); }

}  // namespace

TextTable::TextTable(InputFile& file) : file_(file), lines_(file) {
  for (std::optional<std::string_view> line;
       lines_.number() < kMaxLinesBeforeData && (line = lines_.next());) {
    if (isComment(trim(*line))) {
      comments_.emplace_back(line->substr(0, 200));
      continue;
    }
    separator_ = separatorOf(*line);
    if (!splitLine(*line) || cells_.size() < 2) continue;
    if (numbersItsColumns(cells_)) continue;
    // By the majority, so that a first row with a bad cell is refused, not taken for names.
    if (2 * std::ranges::count_if(cells_, [](auto cell) { return parseDecimal(cell).has_value(); }) >
        std::ssize(cells_)) {
      firstRow_.assign(cells_.begin(), cells_.end());
      firstLine_ = lines_.number();
      break;
    }
    names_.assign(cells_.begin(), cells_.end());
  }
}

bool TextTable::splitLine(std::string_view line) {
  cells_.clear();
  for (std::size_t start = 0; start <= line.size();) {
    const std::size_t closing = line.substr(start).starts_with('"') ? line.find('"', start + 1) : start;
    const std::size_t end = std::min(line.size(), line.find(separator_, closing));
    cells_.push_back(bare(line.substr(start, end - start)));
    start = end + separator_.size();
  }
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return !cells_.empty();
}

void TextTable::rewind() {
  lines_.rewind();
  while (lines_.number() + 1 < firstLine_) lines_.next();
}

// The GUI repeats its header where a recording is continued.
bool TextTable::nextLine() {
  while (const std::optional<std::string_view> line = lines_.next()) {
    // A power cut can leave zero bytes where the end of a file should be.
    if (isComment(*line) || !splitLine(line->substr(0, line->find_last_not_of('\0') + 1))) continue;
    if (names_.empty() || cells_[0] != names_[0]) return true;
  }
  return false;
}

bool TextTable::next() {
  if (!nextLine()) return false;
  if (cells_.size() == firstRow_.size()) return true;
  const std::int64_t line = lines_.number();
  const std::size_t found = cells_.size();
  cutOff_ = found < firstRow_.size() && !nextLine();
  if (cutOff_) return false;
  file_.refuse(fmt::format("line {} has {} columns, but line {} has {}. Correct or remove it.", line, found,
                           firstLine_, firstRow_.size()));
}

double TextTable::number(std::size_t column) const {
  if (const std::optional<double> value = parseDecimal(cell(column))) return *value;
  if (asciiLower(cell(column)).ends_with("nan")) return NAN;
  file_.refuse(fmt::format("line {}, column {} is \"{}\", not a number. Correct it, or remove the line.",
                           lines_.number(), column + 1, excerpt(cell(column))));
}

}  // namespace photic
