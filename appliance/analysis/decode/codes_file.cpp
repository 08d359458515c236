#include "appliance/analysis/decode/codes_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/experiment/import/table_shape.h"
#include "appliance/experiment/import/workbook.h"
#include "appliance/experiment/labels.h"
#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr std::size_t kMostCodes = 1000;
// Fewer could be a code's number.
constexpr std::size_t kFewestCodeBits = 5;

std::string_view cellOf(const CsvRow& row, std::size_t column) {
  return column < row.cells.size() ? std::string_view(row.cells[column]) : "";
}

// Without spaces, and the marks by which a spreadsheet is told to keep leading zeros. Empty if it is no code.
std::string bitsIn(std::string_view cell) {
  std::string bits(cell);
  std::erase_if(bits, [](char c) { return std::string_view(" '\"=").find(c) != std::string_view::npos; });
  return bits.size() >= kFewestCodeBits && bits.find_first_not_of("01") == std::string::npos ? bits : "";
}

std::optional<std::int64_t> codeNumberIn(std::string_view cell) {
  const std::optional<TrialLabel> label = parseTrialLabel(cell);
  if (label && label->kind == TrialLabel::Code) return label->code;
  const std::optional<double> value = LocalNumber(cell).value(true);
  if (!value || *value < 0 || *value > 1e6 || *value != std::floor(*value)) return std::nullopt;
  return std::llround(*value);
}

class CodesFileReader {
 public:
  CodesFileReader(std::string_view bytes, std::string_view fileName) : draft_{std::string(fileName)} {
    if (bytes.size() > kMostCodesFileBytes)
      throw InputError(fmt::format("{} is larger than the limit of 1 MB for codes.", fileName));
    constexpr std::size_t kRowsRead = 3 * kMostCodes;
    if (isWorkbook(bytes)) {
      rows_ = readWorkbook(bytes, kRowsRead, draft_);
    } else {
      const std::string text = draft_.decode(bytes);
      rows_ = splitCsv(text, separatorOf(text), kRowsRead);
    }
    if (rows_.size() == kRowsRead) refuseCount(rows_.back());
    std::erase_if(rows_, isRemark);
    findColumns();
  }

  CodeBook read() const {
    CodeBook book;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (!holdsCode(i)) continue;
      if (book.codes.size() == kMostCodes) refuseCount(rows_[i]);
      book.codes.push_back(codeIn(rows_[i], book));
    }
    std::ranges::sort(book.codes, {}, &CodeBook::Code::number);
    return book;
  }

 private:
  [[noreturn]] void refuse(const CsvRow& row, std::string_view problem) const {
    throw InputError(fmt::format("{}: row {}: {}.", draft_.source, row.number, problem));
  }
  [[noreturn]] void refuseCount(const CsvRow& row) const {
    refuse(row, fmt::format("this is past the limit of {} codes", kMostCodes));
  }

  void findColumns() {
    const auto isCode = [](const std::string& cell) { return !bitsIn(cell).empty(); };
    const auto first = std::ranges::find_if(
        rows_, [&](const CsvRow& row) { return std::ranges::any_of(row.cells, isCode); });
    if (first == rows_.end()) {
      throw InputError(
          fmt::format("{} holds no code. Give each a row with its number and its bits in one cell, such as "
                      "7,0110100110. A "
                      "spreadsheet keeps the bits only if the column is formatted as text.",
                      draft_.source));
    }
    if (std::ranges::count_if(first->cells, isCode) > 1)
      refuse(*first, "it holds two codes; give each a row");
    firstRow_ = static_cast<std::size_t>(first - rows_.begin());
    bitsColumn_ = static_cast<std::size_t>(std::ranges::find_if(first->cells, isCode) - first->cells.begin());

    std::vector<std::size_t> numbered, headed;
    for (std::size_t column = 0; column < first->cells.size(); ++column) {
      if (column == bitsColumn_) continue;
      if (codeNumberIn(first->cells[column])) numbered.push_back(column);
      const auto isHeading = [&](const CsvRow& row) { return asciiLower(cellOf(row, column)) == "code"; };
      if (std::any_of(rows_.begin(), first, isHeading)) headed.push_back(column);
    }
    if (!headed.empty()) numbered = headed;
    if (numbered.size() > 1) refuse(*first, "it holds several numbers; head that of the code with \"code\"");
    if (numbered.empty() && first->cells.size() > 1)
      refuse(*first, "what stands beside its code is no whole number");
    if (!numbered.empty()) numberColumn_ = numbered[0];
  }

  // Headings and notes hold none. A damaged code must not pass for one of those.
  bool holdsCode(std::size_t place) const {
    const CsvRow& row = rows_[place];
    const std::string_view cell = cellOf(row, bitsColumn_);
    if (cell.starts_with('0') || cell.starts_with('1') || !bitsIn(cell).empty()) return true;
    return numberColumn_ ? codeNumberIn(cellOf(row, *numberColumn_)).has_value() : place > firstRow_;
  }

  CodeBook::Code codeIn(const CsvRow& row, const CodeBook& earlier) const {
    const std::optional<std::int64_t> number =
        numberColumn_ ? codeNumberIn(cellOf(row, *numberColumn_)) : std::ssize(earlier.codes) + 1;
    if (!number) refuse(row, fmt::format("\"{:.20}\" is no code's number", cellOf(row, *numberColumn_)));
    CodeBook::Code code{*number, bitsIn(cellOf(row, bitsColumn_))};
    if (code.bits.find('0') == std::string::npos || code.bits.find('1') == std::string::npos) {
      refuse(row, fmt::format("\"{:.20}\" is no code, which is made of 0 and 1 and has both",
                              cellOf(row, bitsColumn_)));
    }
    for (const CodeBook::Code& other : earlier.codes) {
      if (other.number == code.number) refuse(row, fmt::format("code {} is there twice", code.number));
      if (other.bits == code.bits) refuse(row, fmt::format("its bits are those of code {}", other.number));
      if (other.bits.size() == code.bits.size()) continue;
      refuse(row,
             fmt::format("it has {} bits, but code {} has {}. A spreadsheet drops leading zeros unless the "
                         "column is formatted as text",
                         code.bits.size(), other.number, other.bits.size()));
    }
    return code;
  }

  Draft draft_;
  std::vector<CsvRow> rows_;
  std::size_t firstRow_ = 0;  // with a code
  std::size_t bitsColumn_ = 0;
  std::optional<std::size_t> numberColumn_;
};

}  // namespace

CodeBook readCodesFile(std::string_view bytes, std::string_view fileName) {
  return CodesFileReader(bytes, fileName).read();
}

}  // namespace photic
