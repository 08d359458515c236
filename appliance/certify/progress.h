#pragma once

#include <cstdint>
#include <string>

namespace photic {

struct CertifyProgress {
  std::int64_t certification = 0;  // once it is stored, which it is after each test
  std::size_t testsDone = 0;
  std::size_t testsPlanned = 0;
  std::string test;  // the one that is running
  double elapsedSeconds = 0;
  double plannedSeconds = 0;
};

}  // namespace photic
