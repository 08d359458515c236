#include "appliance/doctor/doctor.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/cli/command.h"

namespace photic {
namespace {

std::string textOf(const Json& value) {
  return printable(value.is_string() ? value.get<std::string>() : dumpJson(value));
}

void printModes(const Json& modes) {
  constexpr std::size_t kPerLine = 4;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    const bool last = i % kPerLine == kPerLine - 1 || i + 1 == modes.size();
    fmt::print("{}{:<{}}{}", i % kPerLine == 0 ? "    " : "", textOf(modes[i]), last ? 0 : 20,
               last ? "\n" : "");
  }
}

// Each device's values on one line; a count goes with its key, as in "58 lines".
void printDevices(std::string_view title, const Json& devices) {
  fmt::print("{}:{}\n", title, devices.empty() ? " none" : "");
  for (const Json& device : devices) {
    for (const auto& field : device.items()) {
      if (field.value().is_array()) continue;
      fmt::print("  {}{}", textOf(field.value()), field.value().is_number() ? " " + field.key() : "");
    }
    fmt::print("\n");
    if (device.contains("modes")) printModes(device["modes"]);
  }
}

int doctor(const Arguments& arguments) {
  const Json found = examineRig(arguments.rig());
  const bool ok = found["ok"].get<bool>();
  if (arguments.json()) {
    printJson(found);
    return ok ? 0 : 1;
  }
  printDevices("Monitors", found["displays"]);
  printDevices("GPIO chips", found["gpio_chips"]);
  printDevices("PWM chips", found["pwm_chips"]);
  printDevices("I2C buses", found["i2c_buses"]);
  printDevices("Sound cards", found["sound_cards"]);
  printDevices("Serial ports", found["serial_ports"]);
  fmt::print("\n");
  for (const Json& check : found["checks"]) {
    fmt::print("{:<9}{}\n", textOf(check["status"]), textOf(check["message"]));
    if (const std::string advice = textOf(check["advice"]); !advice.empty())
      fmt::print("{:9}{}\n", "", advice);
  }
  fmt::print("\n{}\n", ok ? "Nothing found here keeps this rig from running."
                          : "This rig cannot run until what failed is mended.");
  return ok ? 0 : 1;
}

const CommandRegistration kDoctorCommands(
    {{"doctor",
      "List the displays, sound cards, GPIO, PWM, I2C and serial devices, and say what to fix",
      {},
      doctor}});

}  // namespace
}  // namespace photic
