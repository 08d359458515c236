#include "appliance/doctor/checks.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "appliance/doctor/lsl_checks.h"
#include "appliance/doctor/serial_ports.h"
#include "appliance/doctor/sound_checks.h"
#include "appliance/engine/realtime.h"
#include "core/clock.h"
#include "core/error.h"
#include "drivers/amplifier/cyton.h"
#include "drivers/device_files.h"
#include "drivers/display/display_limits.h"
#include "drivers/goggles/modulator.h"
#include "drivers/gpio/chips.h"
#include "drivers/platform.h"

namespace photic {
namespace {

using Checks = std::vector<Check>;

// `probe` returns what it found, or throws.
template <typename Probe>
Check attempt(std::string name, Probe&& probe) {
  try {
    return {name, Check::Ok, probe()};
  } catch (const Error& error) {
    return Check::fromMessage(std::move(name), Check::Failed, error.what());
  }
}

bool mayUse(const std::string& path) { return access(path.c_str(), R_OK | W_OK) == 0; }

void requireAccess(const std::string& path, std::string_view group) {
  if (!mayUse(path)) throw Error(cannotOpen(path, errno, group));
}

std::string limitAdvice(std::string_view pamLimit, std::string_view unitLimit) {
  return fmt::format(
      "Run `echo \"$USER - {}\" | sudo tee -a /etc/security/limits.d/photic.conf` and log in again. "
      "A systemd service needs {} instead.",
      pamLimit, unitLimit);
}

void checkRealTime(Checks& checks) {
  checks.push_back(realTimeAllowed()
                       ? Check{"real_time", Check::Ok, "Real-time priority is allowed."}
                       : Check{"real_time", Check::Warning,
                               "Real-time priority is not allowed, so frames and markers may be late.",
                               limitAdvice("rtprio 90", "LimitRTPRIO=90")});
  // Most of it is Mesa's compiler.
  constexpr rlim_t kNeeded = rlim_t{1} << 30;
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  checks.push_back(geteuid() == 0 || limit.rlim_cur >= kNeeded
                       ? Check{"memory_lock", Check::Ok, "Memory may be locked."}
                       : Check{"memory_lock", Check::Warning,
                               fmt::format("Only {} MB may be locked, so a frame may wait for the disk.",
                                           limit.rlim_cur >> 20),
                               limitAdvice("memlock unlimited", "LimitMEMLOCK=infinity")});
  const bool preemptRt = firstLineOf("/proc/version").find("PREEMPT_RT") != std::string::npos;
  checks.push_back(preemptRt
                       ? Check{"kernel", Check::Ok, "The kernel is PREEMPT_RT."}
                       : Check{"kernel", Check::Warning,
                               "The kernel is not PREEMPT_RT, so markers and LEDs jitter more under load.",
                               "If reports show late markers or updates, install a real-time kernel."});
}

Check checkRenderer(const DisplaySettings& settings) {
  return attempt("gpu", [&] {
    const std::string renderer = probeRenderer(settings);
    // Mesa's names are "VC4 V3D 2.1" on a Pi 3, and such as "V3D 4.2" from the Pi 4 on.
    if (isRaspberryPi() && renderer.find("V3D") == std::string::npos) {
      throw Error(
          fmt::format("The picture is drawn by {}, not by the Pi's GPU, so frames will be missed. Install "
                      "libgl1-mesa-dri, and "
                      "check that /dev/dri has a renderD device that Photic may open.",
                      renderer));
    }
    return fmt::format("The picture is drawn by {}.", renderer);
  });
}

void checkDisplay(const DisplaySettings& settings, Checks& checks) {
  DisplayMode mode;
  checks.push_back(attempt("display", [&] {
    const DisplayInfo info = checkKmsDisplay(settings);
    for (const std::filesystem::path& gpu : filesNamed("/dev/dri", "renderD")) requireAccess(gpu, "render");
    mode = info.mode;
    return fmt::format("{} will show {}.", info.monitor, info.mode.name());
  }));
  if (checks.back().status == Check::Failed) return;
  if (const auto slow = slowModeWarning(mode))
    checks.push_back(Check::fromMessage("refresh_rate", Check::Warning, *slow));
  checks.push_back(checkRenderer(settings));
}

void checkWiring(const Rig& rig, Checks& checks) {
  for (const std::string& warning : wiringWarnings(rig.amplifier, rig.marker.lines))
    checks.push_back(
        Check::fromMessage("wiring", warning == kCytonHasNoA7 ? Check::Failed : Check::Warning, warning));
  for (const std::string& warning : rig.goggles.warnings)
    checks.push_back(Check::fromMessage("update_rate", Check::Warning, warning));
}

// What else wants a pin of the Pi's header.
std::string_view drawbackOf(const GpioUse& use, const GogglesSettings& goggles) {
  const unsigned line = use.line;
  if (line > 27) return "is not on the 40-pin header; the numbers are BCM numbers, not pin positions";
  if (line <= 1) return "is kept for the EEPROM of a HAT";
  if (line == 14 || line == 15) return "carries the serial console while the Pi boots";
  if (use.role == GpioUse::Output && line <= 8) return "is pulled high from power-on until Photic takes it";
  const bool pwmPin = line == 12 || line == 13 || line == 18 || line == 19;
  if (pwmPin && goggles.driver == GogglesDriver::Pwm) return "may be the pin that the PWM overlay uses";
  return {};
}

void checkLines(const Rig& rig, Checks& checks) {
  for (const GpioUse& use : rig.gpioUses()) {
    if (use.role == GpioUse::Bus) continue;
    checks.push_back(attempt("gpio", [&] {
      const GpioChip chip = findGpioChip(use.chip);
      if (const std::optional<std::string> reason = whyUnavailable(chip, use.line)) throw Error(*reason);
      if (const std::string_view drawback = drawbackOf(use, rig.goggles); chip.isPis() && !drawback.empty()) {
        checks.push_back({"pins", Check::Warning,
                          fmt::format("GPIO {} ({}) {}.", use.line, use.key, drawback),
                          "Move it to GPIO 9 to 11, 16, 17 or 20 to 27."});
      }
      return fmt::format("The lines of {} are free on {}.", use.key, chip.label);
    }));
  }
}

void checkPersistence(const Rig& rig, Checks& checks) {
  if (std::ranges::count(rig.gpioUses(), GpioUse::Output, &GpioUse::role) == 0) return;
  for (const char* module : {"pinctrl_bcm2835", "pinctrl_rp1"}) {
    if (firstLineOf(fmt::format("/sys/module/{}/parameters/persist_gpio_outputs", module)) != "Y") continue;
    checks.push_back({"gpio_persistence", Check::Warning,
                      "GPIO outputs keep their level when Photic is killed, so a light could stay on.",
                      adviceToEnable(PiFeature::StrictGpio)});
  }
}

// Zero is dark, so this lights nothing.
Check timeDac(const GogglesSettings& goggles) {
  constexpr int kWrites = 100;
  const std::unique_ptr<Modulator> dac = openDac(goggles);
  const Instant start = systemClock().now();
  for (int i = 0; i < kWrites; ++i) dac->zero();
  const double writeMs = toMilliseconds(systemClock().now() - start) / kWrites;
  const double updateMs = 1000 / goggles.updateHz;
  const Check::Status status = Check::grade(writeMs / updateMs, 0.6, 1);
  return {"i2c_speed",
          status,
          fmt::format("A write to the DAC takes {:.2f} ms of the {:.2f} ms between two updates.", writeMs,
                      updateMs),
          status == Check::Ok ? "" : "Lower goggles.update_hz, and run the bus at 400 kHz.",
          {{"write_ms", writeMs}}};
}

void checkModulator(const GogglesSettings& goggles, Checks& checks) {
  if (goggles.usesI2c()) {
    std::optional<Check> speed;
    checks.push_back(attempt("i2c", [&] {
      probeDac(goggles);
      speed = timeDac(goggles);
      return fmt::format("A device answers at {:#04x} on {}.", goggles.i2cAddress, goggles.i2cBus);
    }));
    if (speed) checks.push_back(*speed);
  }
  if (goggles.driver != GogglesDriver::Pwm) return;
  checks.push_back(attempt("pwm", [&] {
    const std::filesystem::path chip = findPwmChip(goggles.pwmChip);
    if (access((chip / "export").c_str(), W_OK) != 0) throw Error(cannotOpen(chip / "export", errno, "gpio"));
    if (goggles.pwmChannel >= pwmChannelsOf(chip)) {
      throw Error(
          fmt::format("{} has no channel {}. Lower goggles.pwm_channel.", chip.string(), goggles.pwmChannel));
    }
    return fmt::format("The goggles use channel {} of {}.", goggles.pwmChannel, chip.string());
  }));
}

void checkSafety(const Rig& rig, Checks& checks) {
  for (const std::string& gap : rig.goggles.safetyGaps()) {
    checks.push_back(Check::fromMessage("safety", Check::Warning, gap));
  }
  if ((rig.goggles.real() || rig.display.driver == DisplayDriver::Kms) && !rig.buttons.stopLine) {
    checks.push_back({"safety", Check::Warning, "The participant has no stop button.",
                      "Wire one from a GPIO pin to ground, and set buttons.stop_line."});
  }
}

Check checkPort(const std::string& key, const std::string& port) {
  return attempt("serial", [&] {
    if (port.empty()) throw Error(fmt::format("{} is not set. Set it to one of the serial ports.", key));
    if (!std::filesystem::exists(port)) {
      throw Error(fmt::format("There is no {}. Plug the device in, or set {} to one of the serial ports.",
                              port, key));
    }
    requireAccess(port, "dialout");
    return fmt::format("{} ({}) can be opened.", port, key);
  });
}

void checkSerial(const Rig& rig, Checks& checks) {
  using enum AmplifierDriver;
  const AmplifierSettings& amplifier = rig.amplifier;
  const bool wired = amplifier.driver != Sim && amplifier.driver != Replay && amplifier.driver != None &&
                     amplifier.driver != Lsl;
  // A stream may also come from a socket or a pipe.
  if (wired && (amplifier.driver != Stream || amplifier.port.starts_with("/dev/"))) {
    checks.push_back(checkPort("amplifier.port", amplifier.port));
  }
  if (rig.marker.driver == MarkerDriver::Serial)
    checks.push_back(checkPort("marker.port", rig.marker.box.port));
  for (const SerialPort& port : listSerialPorts()) {
    if (port.latencyMs <= 1) continue;
    checks.push_back(
        {"ftdi_latency", Check::Warning, fmt::format("{} holds data for {} ms.", port.device, port.latencyMs),
         "Photic asks for 1 ms when it opens the port. To make sure, put this line in "
         "/etc/udev/rules.d/60-photic.rules and replug it: "
         R"(ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1")"});
  }
}

// Of devices that the rig does not use yet, too: they are missing from the lists until this is mended.
void checkPermissions(Checks& checks) {
  struct Kind {
    const char* folder;
    const char* prefix;
    const char* group;
  };
  for (const Kind& kind : {Kind{"/dev/dri", "card", "video"}, Kind{"/dev", "gpiochip", "gpio"},
                           Kind{"/dev", "i2c-", "i2c"}, Kind{"/dev", "ttyUSB", "dialout"},
                           Kind{"/dev", "ttyACM", "dialout"}, Kind{"/dev/snd", "controlC", "audio"}}) {
    for (const std::filesystem::path& device : filesNamed(kind.folder, kind.prefix)) {
      if (mayUse(device)) continue;
      checks.push_back(
          Check::fromMessage("permissions", Check::Warning, cannotOpen(device, errno, kind.group)));
      break;
    }
  }
}

Checks withoutRepeats(const Checks& checks) {
  Checks distinct;
  for (const Check& check : checks) {
    const auto same = [&](const Check& other) {
      return other.message == check.message && other.advice == check.advice;
    };
    if (std::ranges::none_of(distinct, same)) distinct.push_back(check);
  }
  return distinct;
}

}  // namespace

Check Check::fromMessage(std::string name, Status status, const std::string& message) {
  const std::size_t stop = message.find(". ");
  if (stop == std::string::npos) return {std::move(name), status, message};
  return {std::move(name), status, message.substr(0, stop + 1), message.substr(stop + 2)};
}

Json describeCheck(const Check& check) {
  constexpr std::array kStatusNames{"ok", "warning", "failed", "skipped"};
  Json described{{"name", check.name},
                 {"status", kStatusNames[check.status]},
                 {"message", check.message},
                 {"advice", check.advice}};
  if (!check.figures.empty()) described["figures"] = check.figures;
  return described;
}

std::vector<Check> checkRig(const Rig& rig) {
  Checks checks;
  if (rig.display.driver == DisplayDriver::Kms) checkDisplay(rig.display, checks);
  checkWiring(rig, checks);
  checkLines(rig, checks);
  checkPersistence(rig, checks);
  checkModulator(rig.goggles, checks);
  if (rig.audio.driver == AudioDriver::Alsa)
    checks.push_back(attempt("audio", [&] { return probeSoundCard(rig.audio); }));
  std::ranges::move(checkSoundWiring(rig), std::back_inserter(checks));
  checkSafety(rig, checks);
  checkSerial(rig, checks);
  std::ranges::move(checkLsl(rig), std::back_inserter(checks));
  checkPermissions(checks);
  checkRealTime(checks);
  return withoutRepeats(checks);
}

}  // namespace photic
