#pragma once

#include <filesystem>
#include <string_view>

namespace photic {

std::string_view photicVersion();

// The folder of the running program.
std::filesystem::path programFolder();

// share/photic, in the build tree or the installation: built-in experiments, example rigs, the UI.
std::filesystem::path dataFolder();

}  // namespace photic
