#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "appliance/experiment/format/format_fields.h"
#include "appliance/experiment/formula/formula.h"
#include "appliance/experiment/order/ordering.h"
#include "appliance/experiment/order/staircase.h"

// An experiment of version 2 as it was read: its formulas are parsed, and not yet worked out. Names are
// looked up in lower case.
namespace photic {

struct DesignTable {
  struct Row {
    int number = 0;  // as its author sees it
    int count = 1;
    std::vector<Value> cells;
  };
  std::string name;
  std::vector<std::string> columns;  // as written, and without `count`
  std::vector<Row> rows;

  std::optional<std::size_t> findColumn(const std::string& lowerName) const;
};

// A formula, and where it stands.
struct Blank {
  Place place;
  Formula formula;
  const Field* field = nullptr;  // null within a list or an object of free form
};

// A sequence with its clone's keys filled in, or the stimuli of a block.
struct Template {
  std::string name;
  Place place;
  std::shared_ptr<const Json> json;  // canonical
  std::vector<Blank> blanks;         // their places are within `json`
  std::set<std::string> names;       // that the blanks use
  bool asks = false;                 // for a response
  bool scores = false;

  // In the file, of a place within `json`.
  Place placeOf(const Place& inner) const;
};

struct PrecisionGoal {
  double microvolts = 0;
  std::string measure;  // empty for all
  int leastTrials = 0;
};

struct DesignBlock {
  struct Entry {
    std::size_t sequence = 0;
    int count = 1;
    std::optional<Blank> when;
  };
  Place place;
  int number = 0;  // among all blocks, in the order in which they are written
  std::vector<Entry> entries;
  std::vector<DesignBlock> blocks;
  const DesignTable* table = nullptr;
  Blank repeat;
  bool shuffle = false;
  bool latin = false;
  OrderProblem order;  // of its units: its rows, or else its entries or blocks
  std::optional<std::size_t> between;
  Blank gap;
  Blank jitter;
  bool repeatFailed = false;
  std::optional<Blank> when;
  std::optional<Blank> until;
  std::optional<StaircaseSpec> staircase;
  std::optional<PrecisionGoal> precision;
  std::optional<Template> stimuli;
};

struct Design {
  struct Variable {
    std::string name;
    Value value;
  };
  std::string source;  // the file's name in messages
  Dialect dialect;
  Point screenCenter;
  std::map<std::string, Variable> variables;
  std::map<std::string, DesignTable> tables;
  std::map<std::string, std::vector<Value>> pools;
  std::vector<Template> sequences;
  std::vector<DesignBlock> blocks;
  std::vector<std::string> blockNames;  // by number
  bool counterbalanced = false;
  int groups = 1;  // that it takes to go through all its counterbalanced orders
  bool awaitsPrecision = false;

  // Every text that a formula can take from the file.
  std::set<std::string> textsReachedBy(const Formula& formula) const;
};

}  // namespace photic
