#include "appliance/certify/machine.h"

#include <fmt/format.h>
#include <sys/utsname.h>

#include <fstream>
#include <thread>

#include "appliance/engine/realtime.h"
#include "core/text.h"

namespace photic {
namespace {

// What follows the separator in the first line that begins with `key`.
std::string valueIn(const char* file, std::string_view key, char separator) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with(key)) continue;
    std::erase(line, '"');
    return std::string(trim(std::string_view(line).substr(line.find(separator) + 1)));
  }
  return {};
}

std::string modelName() {
  std::string model = valueIn("/proc/cpuinfo", "Model", ':');
  if (model.empty()) std::getline(std::ifstream("/sys/class/dmi/id/product_name"), model);
  if (model.empty()) model = "Unknown";
  const bool guest = valueIn("/proc/cpuinfo", "flags", ':').find("hypervisor") != std::string::npos;
  return guest ? model + ", a virtual machine" : model;
}

}  // namespace

Facts describeMachine() {
  utsname kernel{};
  uname(&kernel);
  const std::string processor = valueIn("/proc/cpuinfo", "model name", ':');
  return {{"computer", modelName()},
          {"processor", fmt::format("{}, {} cores", processor.empty() ? kernel.machine : processor,
                                    std::thread::hardware_concurrency())},
          {"system", valueIn("/etc/os-release", "PRETTY_NAME", '=')},
          {"kernel", fmt::format("{} {} {}", kernel.sysname, kernel.release, kernel.version)},
          {"real_time_priority", realTimeAllowed() ? "Allowed" : "Not allowed"}};
}

}  // namespace photic
