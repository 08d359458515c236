#include "appliance/box/health.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "core/text.h"
#include "drivers/device_files.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

// The firmware begins to slow the processor at the first.
constexpr double kHotCelsius = 80;
constexpr double kCooledCelsius = 75;
// A weak supply dips again and again, for a moment each time.
constexpr Duration kLingers = 10s;

// Of get_throttled. Its bits from 16 up tell of the past.
constexpr unsigned long kUnderVoltageBit = 0b0001;
constexpr unsigned long kSlowedBits = 0b1110;

std::optional<double> processorCelsius(const fs::path& sysfs) {
  for (const fs::path& zone : filesNamed(sysfs / "class/thermal", "thermal_zone")) {
    const std::string type = firstLineOf(zone / "type");
    if (type != "cpu-thermal" && type != "cpu_thermal") continue;
    if (const std::optional<double> milli = parseNumber(firstLineOf(zone / "temp"))) return *milli / 1000;
  }
  return std::nullopt;
}

bool voltageAlarm(const fs::path& sysfs) {
  return std::ranges::any_of(filesNamed(sysfs / "class/hwmon", "hwmon"), [](const fs::path& device) {
    return firstLineOf(device / "name") == "rpi_volt" && firstLineOf(device / "in0_lcrit_alarm") == "1";
  });
}

// The device is soc:firmware, or on a Pi 5 soc@ADDRESS:firmware.
unsigned long firmwareFlags(const fs::path& sysfs) {
  for (const fs::path& device : filesNamed(sysfs / "bus/platform/devices", "soc")) {
    if (device.string().ends_with(":firmware"))
      return std::strtoul(firstLineOf(device / "get_throttled").c_str(), nullptr, 16);
  }
  return 0;
}

}  // namespace

HealthReading readHealth(const fs::path& sysfs) {
  try {
    const unsigned long flags = firmwareFlags(sysfs);
    return {processorCelsius(sysfs), voltageAlarm(sysfs) || (flags & kUnderVoltageBit) != 0,
            (flags & kSlowedBits) != 0};
  } catch (const fs::filesystem_error&) {
    return {};  // a sensor came or went while its folder was being listed
  }
}

bool HealthWatch::warnsOf(std::string_view kind) const {
  return std::ranges::count(warnings_, kind, &HealthWarning::kind) > 0;
}

std::vector<HealthWarning> HealthWatch::update(const HealthReading& reading, Instant now) {
  if (reading.underVoltage) underVoltageUntil_ = now + kLingers;
  if (reading.throttled) throttledUntil_ = now + kLingers;

  std::vector<HealthWarning> current;
  if (reading.celsius && *reading.celsius >= (warnsOf("heat") ? kCooledCelsius : kHotCelsius)) {
    current.push_back(
        {"heat", fmt::format("The box is hot ({:.0f} °C). It slows down from {:.0f} °C, and may "
                             "then miss frames. Give it air, a heat sink or a fan.",
                             *reading.celsius, kHotCelsius)});
  }
  if (now < underVoltageUntil_) {
    current.push_back(
        {"under_voltage",
         "The box's supply voltage is too low. It may miss frames, lose the amplifier or damage "
         "its card. Use the official power supply, and a powered hub for USB devices."});
  }
  if (now < throttledUntil_) {
    current.push_back({"throttled",
                       "The box has slowed its processor, so it may miss frames. Check its cooling and its "
                       "power supply."});
  }

  std::vector<HealthWarning> begun = current;
  std::erase_if(begun, [this](const HealthWarning& warning) { return warnsOf(warning.kind); });
  warnings_ = std::move(current);
  return begun;
}

}  // namespace photic
