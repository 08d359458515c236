#include "harness.h"

// The export of another box.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  importAndExport(write("in.sqlite", asText(data, size)), {}, photic::ExportFormat::Bdf);
  return 0;
}
