#include "drivers/display/edid.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  photic::monitorName({reinterpret_cast<const char*>(data), size});
  return 0;
}
