#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// photic.txt, on the boot partition.
namespace photic {

struct BootFile {
  std::string name;
  std::string bytes;
};

struct WiredSettings {
  std::string address;  // with its prefix length
  std::string gateway;
  std::vector<std::string> dns;

  bool operator==(const WiredSettings&) const = default;
};

struct WifiSettings {
  std::string name;
  std::string password;  // empty for an open network
  std::string country;

  bool operator==(const WifiSettings&) const = default;
};

// Every value has been checked, but for the length of the password.
struct BootSettings {
  std::string password;
  std::string passwordPlace;  // such as "photic.txt, line 6"
  std::string hostName;
  std::optional<WiredSettings> wired;
  std::optional<WifiSettings> wifi;
  // They go on the monitor, so they never quote the file: a mistyped line may hold a password.
  std::vector<std::string> problems;
};

// Notepad adds ".txt" to a name that has it already, and Windows hides the ending.
bool isBootFileName(std::string_view name);

// Reads the files as one. It never throws: what is wrong is named in `problems`, and the rest is kept.
BootSettings readBootSettings(const std::vector<BootFile>& files);

// The file with its password left empty, as UTF-8 for Notepad. Nothing if it holds no password.
std::optional<std::string> withoutPassword(std::string_view bytes);

}  // namespace photic
