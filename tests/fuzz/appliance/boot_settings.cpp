#include "appliance/box/boot_settings.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "appliance/box/network_files.h"

// The reader reports bad input, so anything that is thrown is a finding. So is a value that adds a line to
// a network file, and a password that outlives its removal.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic;
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  const BootSettings settings = readBootSettings({{"photic.txt", bytes}});
  if (settings.wired && std::ranges::count(wiredNetworkFile(*settings.wired), '[') != 2) std::abort();
  if (settings.wifi && std::ranges::count(supplicantFile(*settings.wifi), '\n') > 6) std::abort();
  const BootSettings after = readBootSettings({{"photic.txt", withoutPassword(bytes).value_or(bytes)}});
  if (!after.password.empty() || after.wired != settings.wired || after.wifi != settings.wifi) std::abort();
  return 0;
}
