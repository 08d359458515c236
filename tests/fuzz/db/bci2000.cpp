#include "harness.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  const std::string_view bytes = asText(data, size);
  if (bytes.starts_with("BCI") || bytes.starts_with("Header")) readRecording(write("in.dat", bytes), size);
  return 0;
}
