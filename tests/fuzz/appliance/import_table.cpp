#include <nlohmann/json.hpp>

#include "appliance/experiment/import/import.h"

// A preview reports bad input, so anything that is thrown is a finding.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  photic::dumpJson(
      photic::previewTable({reinterpret_cast<const char*>(data), size}, "fuzz.csv", {{"a.bmp", "BM"}}));
  return 0;
}
