#pragma once

#include <vector>

#include "db/formats/format_reader.h"

namespace photic {

// Turns a channel of codes into annotations: one, such as "Status 4", for each change to a code other than 0.
class CodeChanges {
 public:
  CodeChanges(std::string channel, bool mayIdleHigh) : channel_(std::move(channel)), idle_(mayIdleHigh) {}

  // In the order of the samples.
  void add(std::int64_t sample, int code);
  std::vector<Annotation> finish();

 private:
  void close(std::int64_t end);

  std::string channel_;
  bool idle_;  // the present code has been there from the start
  int code_ = 0;
  std::int64_t since_ = -1;
  std::int64_t last_ = 0;
  std::vector<Annotation> found_;
};

}  // namespace photic
