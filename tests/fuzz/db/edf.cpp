#include "harness.h"

// EDF and BDF.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  const std::string_view bytes = asText(data, size);
  if (bytes.starts_with("0   ") || bytes.starts_with("\xFF")) readRecording(write("in.edf", bytes), size);
  return 0;
}
