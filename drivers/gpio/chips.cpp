#include "drivers/gpio/chips.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/gpio.h>
#include <sys/ioctl.h>

#include "core/error.h"
#include "core/unique_fd.h"
#include "drivers/device_files.h"

// Looking goes straight to the kernel, because libgpiod 1 and 2 share no call for it.
namespace photic {
namespace {

GpioChip describe(const std::string& path) {
  const UniqueFd chip(::open(path.c_str(), O_RDWR | O_CLOEXEC));
  gpiochip_info info{};
  if (!chip || ioctl(chip.get(), GPIO_GET_CHIPINFO_IOCTL, &info) != 0) return {.path = path, .error = errno};
  return {path, info.label, info.lines};
}

}  // namespace

bool GpioChip::isPis() const {
  return label == "pinctrl-bcm2835" || label == "pinctrl-bcm2711" || label == "pinctrl-rp1";
}

std::vector<GpioChip> listGpioChips() {
  std::vector<GpioChip> chips;
  for (const std::filesystem::path& path : filesNamed("/dev", "gpiochip")) {
    if (!std::filesystem::is_symlink(path)) chips.push_back(describe(path));
  }
  return chips;
}

GpioChip findGpioChip(const std::string& wanted) {
  const bool isPath = wanted.starts_with('/');
  const std::vector<GpioChip> chips = isPath ? std::vector{describe(wanted)} : listGpioChips();
  std::vector<std::string> labels;
  for (const GpioChip& chip : chips) {
    if (chip.error != 0) continue;
    if (isPath || (wanted.empty() ? chip.isPis() : chip.label == wanted)) return chip;
    labels.push_back(chip.label);
  }
  for (const GpioChip& chip : chips) {
    if (chip.error != 0) throw Error(cannotOpen(chip.path, chip.error, "gpio"));
  }
  throw Error(fmt::format(
      "There is no GPIO chip {}. {}", wanted.empty() ? "of a Raspberry Pi" : "labelled " + wanted,
      labels.empty()
          ? "This computer has none at all; set the driver to sim or none."
          : fmt::format("Set \"chip\" in the rig profile to one of: {}.", fmt::join(labels, ", "))));
}

std::optional<std::string> whyUnavailable(const GpioChip& chip, unsigned line) {
  if (line >= chip.lines) {
    return fmt::format("There is no GPIO {} on {}, whose lines are 0 to {}. Use BCM numbers.", line,
                       chip.label, chip.lines - 1);
  }
  const UniqueFd device(::open(chip.path.c_str(), O_RDWR | O_CLOEXEC));
  gpio_v2_line_info info{};
  info.offset = line;
  if (ioctl(device.get(), GPIO_V2_GET_LINEINFO_IOCTL, &info) != 0 || !(info.flags & GPIO_V2_LINE_FLAG_USED)) {
    return std::nullopt;
  }
  return fmt::format("GPIO {} is in use by {}. Stop that, or choose another pin.", line,
                     info.consumer[0] ? static_cast<const char*>(info.consumer) : "the kernel");
}

}  // namespace photic
