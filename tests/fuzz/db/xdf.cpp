#include "harness.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  const std::string_view bytes = asText(data, size);
  if (bytes.starts_with("XDF:")) readRecording(write("in.xdf", bytes), size);
  return 0;
}
