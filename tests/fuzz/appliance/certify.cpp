#include <string>

#include "appliance/certify/grid.h"
#include "appliance/certify/limits.h"
#include "core/error.h"

// The first byte says which of the user's words the rest is.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic;
  if (size == 0 || size > 200) return 0;
  static const Rig rig = readRig("", "rig");
  const std::vector<std::string> words{std::string(data + 1, data + size)};
  try {
    if (data[0] % 4 == 0) readLimits(words);
    if (data[0] % 4 == 1) planGrid(rig, {.tasks = words});
    if (data[0] % 4 == 2) planGrid(rig, {.rates = words});
    if (data[0] % 4 == 3) planGrid(rig, {.channels = words, .quick = true});
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
