#include "drivers/device_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "core/error.h"

namespace photic {

std::vector<std::filesystem::path> filesNamed(const std::filesystem::path& folder, std::string_view prefix) {
  std::vector<std::filesystem::path> found;
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(folder, missing)) {
    if (entry.path().filename().string().starts_with(prefix)) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

std::string firstLineOf(const std::filesystem::path& file) {
  std::ifstream in(file);
  std::string line;
  std::getline(in, line);
  return line;
}

std::string cannotOpen(const std::string& device, int code, std::string_view group) {
  return fmt::format(
      "Cannot open {}: {}. {}", device, systemReason(code),
      code == EACCES || code == EPERM
          ? fmt::format("Join its group with `sudo usermod -aG {} $USER`, then log in again.", group)
          : "`photic doctor` lists the devices that there are.");
}

}  // namespace photic
