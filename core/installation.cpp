#include "core/installation.h"

namespace photic {

std::string_view photicVersion() { return PHOTIC_VERSION; }

std::filesystem::path programFolder() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

std::filesystem::path dataFolder() {
  const std::filesystem::path inBuild = programFolder() / "share/photic";
  return std::filesystem::exists(inBuild) ? inBuild : programFolder().parent_path() / "share/photic";
}

}  // namespace photic
