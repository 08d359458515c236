#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

// Small helpers for /dev and /sys.
namespace photic {

// The entries of a folder whose names start with `prefix`, sorted; none if there is no such folder.
std::vector<std::filesystem::path> filesNamed(const std::filesystem::path& folder, std::string_view prefix);

// The first line of a file such as a sysfs attribute; empty if it cannot be read.
std::string firstLineOf(const std::filesystem::path& file);

// What to tell the operator about errno `code`. Members of `group` usually have access to the device.
std::string cannotOpen(const std::string& device, int code, std::string_view group);

}  // namespace photic
