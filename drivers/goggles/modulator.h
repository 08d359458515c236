#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "drivers/goggles/settings.h"

namespace photic {

// The goggles' analogue part. It is at zero when opened, and holds its output after the process has ended.
class Modulator {
 public:
  virtual ~Modulator() = default;
  // Writes if the output would change. Throws Error.
  virtual void show(const GoggleLight& light) = 0;
  // Writes whatever the output is believed to be. Throws Error.
  virtual void zero() = 0;
};

std::unique_ptr<Modulator> openPwm(const GogglesSettings& settings);
// An MCP4725 or MCP4728.
std::unique_ptr<Modulator> openDac(const GogglesSettings& settings);
// Throws Error unless something answers at the DAC's address. It writes nothing.
void probeDac(const GogglesSettings& settings);

struct PwmChip {
  std::filesystem::path path;
  std::string device;  // such as fe20c000.pwm

  // It drives pins of the 40-pin header, and not the fan or the audio jack.
  bool isPis() const { return device.ends_with("20c000.pwm") || device == "1f00098000.pwm"; }
};

std::vector<PwmChip> listPwmChips();
int pwmChannelsOf(const std::filesystem::path& chip);
// `wanted` is a folder; empty finds the Pi's. Throws Error.
std::filesystem::path findPwmChip(const std::string& wanted);

}  // namespace photic
