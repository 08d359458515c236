#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace photic {

// Applies photic.txt from the boot partition, as root, before the network starts. What goes wrong stops
// nothing else: it is returned, written beside the file, and kept for bootProblems().
std::vector<std::string> applyBootSettings(const std::filesystem::path& database);

// Of this boot.
std::vector<std::string> bootProblems();

}  // namespace photic
