#include "harness.h"

// OpenBCI GUI text and BrainFlow CSV.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  readRecording(write("in.txt", asText(data, size)), size);
  return 0;
}
