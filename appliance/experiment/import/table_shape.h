#pragma once

#include "appliance/experiment/import/csv.h"

// Finds a table's separator and headings by its shape, without knowing any column's name.
namespace photic {

inline constexpr std::size_t kRowsSearchedForHeader = 30;
inline constexpr std::size_t kMostTableColumns = 1000;
inline constexpr std::size_t kMostTableCells = 1'000'000;
// In place of a separator: a table of one column, and one from a workbook.
inline constexpr char kNoSeparator = '\0';
inline constexpr char kWorkbookCells = 'x';

// The one that splits most rows into no more cells than there are headings.
char separatorOf(std::string_view text);
// What stands above the headings is a remark, or narrower than the table.
std::size_t headerIndex(const std::vector<CsvRow>& rows);

bool isNumeral(const std::string& cell);
// It begins with "# ", and is no mask such as "# # #".
bool isRemark(const CsvRow& row);

}  // namespace photic
