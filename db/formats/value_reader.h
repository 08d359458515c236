#pragma once

#include <span>

#include "db/formats/format_reader.h"

namespace photic {

struct ValueRow {
  std::vector<double> values;  // NaN where the file has none
  std::int64_t lostBefore = 0;
  bool lossEstimated = false;
};

// A file that holds numbers row by row, which need not be whole.
class RowSource {
 public:
  virtual ~RowSource() = default;
  virtual void rewind() = 0;
  virtual bool next(ValueRow& row) = 0;
  virtual double progress() const = 0;
};

// Finds the step that turns one channel's values back into counts.
class StepFinder {
 public:
  void observe(double value);

  struct Grid {
    double step = 1;
    double origin = 0;
    bool exact = true;  // or else values are rounded to it
  };
  Grid grid() const;

 private:
  double lowest_ = 0;
  double highest_ = 0;
  double last_ = 0;
  bool seen_ = false;
  std::uint32_t possible_ = ~0U;
};

// Rows of counts are taken as they are. Other rows take a first pass to find each channel's step.
enum class RowValues { Counts, Any };
std::unique_ptr<FormatReader> readRows(std::unique_ptr<RowSource> rows, RowValues values,
                                       const ReadRequest& request);

enum class BinaryType { Int16, UInt16, Int32, Float32 };
std::int64_t sizeOf(BinaryType type);
double valueAt(const char* bytes, BinaryType type, bool bigEndian = false);

}  // namespace photic
