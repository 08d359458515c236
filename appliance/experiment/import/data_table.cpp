#include "appliance/experiment/import/data_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/import/cell_values.h"
#include "appliance/experiment/import/table_shape.h"
#include "appliance/experiment/import/workbook.h"
#include "appliance/experiment/reader.h"
#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

class DataTableReader {
 public:
  DataTableReader(std::string_view bytes, std::string_view fileName) : draft_{std::string(fileName)} {
    splitRows(bytes);
    takeHeader();
    dropWhatIsNoData();
    chooseColumns();
  }

  DataTable read() {
    DataTable table;
    for (const std::size_t column : columns_) table.headings.push_back(header_.cells[column]);
    CellValues values(rows_, separator_, draft_);
    for (const CsvRow& row : rows_) {
      DataTable::Row read{static_cast<int>(row.number), {}};
      for (const std::size_t column : columns_) {
        try {
          read.cells.push_back(column < row.cells.size() ? values.read(row.cells[column], column) : Value());
        } catch (const InputError& error) {
          throw InputError(fmt::format("{}: row {}, column \"{:.60}\": {}.", draft_.source, row.number,
                                       header_.cells[column], error.what()));
        }
      }
      if (std::ranges::count(read.cells, Value()) < std::ssize(read.cells))
        table.rows.push_back(std::move(read));
    }
    if (table.rows.empty()) refuse(header_, "there are no rows below the headings");
    dropUnits(table);
    dropSums(table);
    table.warnings = std::move(draft_.warnings);
    return table;
  }

 private:
  [[noreturn]] void refuse(const CsvRow& row, std::string_view problem) const {
    throw InputError(fmt::format("{}: row {}: {}.", draft_.source, row.number, problem));
  }

  void splitRows(std::string_view bytes) {
    constexpr std::size_t kRowsRead = kMaxTrials + kRowsSearchedForHeader + 2;
    if (isWorkbook(bytes)) {
      rows_ = readWorkbook(bytes, kRowsRead, draft_);
    } else {
      const std::string text = draft_.decode(bytes);
      // Excel's own way to name the separator.
      const bool named =
          text.size() > 5 && asciiLower(text.substr(0, 4)) == "sep=" && (text[5] == '\r' || text[5] == '\n');
      separator_ = named ? text[4] : separatorOf(text);
      rows_ = splitCsv(text, separator_, kRowsRead);
      if (named && !rows_.empty()) rows_.erase(rows_.begin());
      // A table that was copied from Markdown is fenced.
      if (text.starts_with("```"))
        std::erase_if(rows_, [](const CsvRow& row) { return row.cells[0].starts_with("```"); });
    }
    if (rows_.empty()) throw InputError(fmt::format("{} is empty.", draft_.source));
    if (rows_.back().unclosedQuote)
      refuse(rows_.back(), "a quote is never closed; close it, or write a quote in a text as \"\"");
  }

  void takeHeader() {
    const auto header = rows_.begin() + static_cast<std::ptrdiff_t>(headerIndex(rows_));
    header_ = *header;
    if (header != rows_.begin())
      draft_.warn(fmt::format("the headings are in row {}; what is above them is not used.", header_.number));
    rows_.erase(rows_.begin(), header + 1);
    if (std::ranges::all_of(header_.cells, isNumeral))
      refuse(header_, "it holds only numbers. Begin with a row that names the columns");
    if (header_.cells.size() > kMostTableColumns)
      refuse(header_, fmt::format("it has more than the limit of {} columns", kMostTableColumns));
    const std::size_t mostRows = std::min<std::size_t>(kMaxTrials, kMostTableCells / header_.cells.size());
    if (rows_.size() > mostRows)
      refuse(rows_[mostRows], fmt::format("this is past the limit of {} rows", mostRows));
  }

  // In a list of words, any row may be a word.
  void dropWhatIsNoData() {
    if (header_.cells.size() == 1) return;
    std::erase_if(rows_, [&](const CsvRow& row) {
      const bool remark = row.cells.size() == 1 && isRemark(row);
      if (!remark && row.cells != header_.cells) return false;
      draft_.warn(fmt::format("row {} {}, and was left out.", row.number,
                              remark ? "is a remark" : "repeats the headings"));
      return true;
    });
  }

  void chooseColumns() {
    for (std::size_t column = 0; column < header_.cells.size(); ++column) {
      const std::string& heading = header_.cells[column];
      if (heading.empty()) continue;
      if (std::ranges::count(header_.cells, heading) > 1)
        refuse(header_, fmt::format("two columns are named \"{:.60}\"; rename one", heading));
      columns_.push_back(column);
    }
    for (const CsvRow& row : rows_) {
      if (row.cells.size() > header_.cells.size() && separator_ != kWorkbookCells) {
        refuse(row, fmt::format(
                        "it has {} cells, but there are {} headings. Put a cell that holds \"{}\" in quotes",
                        row.cells.size(), header_.cells.size(), separator_));
      }
      for (std::size_t column = 0; column < row.cells.size(); ++column) {
        if (!row.cells[column].empty() && (column >= header_.cells.size() || header_.cells[column].empty()))
          draft_.warn(fmt::format("column {} has no heading, and is not used.", columnLetters(column)));
      }
    }
  }

  // A first row that has nothing but texts above numbers.
  void dropUnits(DataTable& table) {
    if (table.rows.size() < 3 || table.headings.size() < 2) return;
    const DataTable::Row& first = table.rows.front();
    for (std::size_t column = 0; column < first.cells.size(); ++column) {
      if (first.cells[column] == Value()) continue;
      const auto isText = [&](const DataTable::Row& row) {
        return std::holds_alternative<std::string>(row.cells[column]);
      };
      const auto isNumber = [&](const DataTable::Row& row) {
        return std::holds_alternative<double>(row.cells[column]);
      };
      if (!isText(first) || !std::all_of(table.rows.begin() + 1, table.rows.end(), isNumber)) return;
    }
    draft_.warn(fmt::format("row {} looks like units, and was left out. The numbers are not converted.",
                            first.number));
    table.rows.erase(table.rows.begin());
  }

  // "Total" may be a word to show, so its row goes only if it does sum up a column.
  void dropSums(DataTable& table) {
    const DataTable::Row& last = table.rows.back();
    const std::string first = asciiLower(valueText(last.cells[0]));
    if (table.rows.size() < 3 || (!first.starts_with("total") && first != "sum")) return;
    for (std::size_t column = 1; column < last.cells.size(); ++column) {
      double sum = 0;
      for (std::size_t row = 0; row + 1 < table.rows.size(); ++row) {
        if (const auto* number = std::get_if<double>(&table.rows[row].cells[column])) sum += *number;
      }
      if (sum == 0 || !sameValue(sum, last.cells[column])) continue;
      draft_.warn(fmt::format("row {} is a total, and was left out.", last.number));
      table.rows.pop_back();
      return;
    }
    if (std::ranges::count(last.cells, Value()) > 0)
      draft_.warn(fmt::format("row {} looks like a total, but is run like the others.", last.number));
  }

  Draft draft_;
  char separator_ = kWorkbookCells;
  CsvRow header_;
  std::vector<CsvRow> rows_;
  std::vector<std::size_t> columns_;  // those with a heading
};

}  // namespace

DataTable readDataTable(std::string_view bytes, std::string_view fileName) {
  return DataTableReader(bytes, fileName).read();
}

}  // namespace photic
