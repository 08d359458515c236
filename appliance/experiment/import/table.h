#pragma once

#include <map>

#include "appliance/experiment/import/csv.h"

namespace photic {

struct TableProblem {
  std::size_t row = 0;
  std::string column;  // its heading as written; empty for the whole row
  std::string message;
};

// One row's values by the columns' own names, such as "frequency". Empty cells are absent.
struct TableRecord {
  std::size_t row = 0;
  std::map<std::string, double> numbers;  // in Hz, degrees, seconds and pixels
  std::map<std::string, std::string> texts;
};

// A table of targets or trials, with its cells checked one by one.
struct Table {
  char separator = ',';
  char decimal = '.';
  std::vector<std::string> headings;
  std::vector<CsvRow> rows;

  std::vector<std::string> columns;  // the own names of those in use
  std::vector<TableRecord> records;
  std::vector<std::string> warnings;
  std::vector<TableProblem> problems;
};

Table parseTable(std::string_view text);

}  // namespace photic
