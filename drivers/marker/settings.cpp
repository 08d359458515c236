#include "drivers/marker/settings.h"

#include "core/error.h"
#include "drivers/gpio/lines.h"

namespace photic {
namespace {

class GpioMarker final : public MarkerOutput {
 public:
  explicit GpioMarker(const MarkerSettings& settings) : lines_(settings.chip, settings.lines) {}
  void write(std::uint8_t code) override { lines_.write(code); }

 private:
  GpioOutputs lines_;
};

void checkTriggerBox(MarkerSettings& marker, const JsonFields& fields) {
  if (marker.box.port.empty()) fields.refuse("the serial driver needs \"port\", such as /dev/ttyACM0");
  if (!marker.box.ownPulse) return;
  if (marker.pulse && marker.pulse != marker.box.ownPulse) {
    fields.refuse("this box sets the length of its pulses itself; remove pulse_ms");
  }
  marker.pulse = marker.box.ownPulse;
}

}  // namespace

std::uint32_t MarkerSettings::mask() const {
  return lines.empty() || driver == MarkerDriver::Serial ? 0xFF : (1U << lines.size()) - 1;
}

std::vector<GpioUse> MarkerSettings::gpioUses() const {
  std::vector<GpioUse> uses;
  if (driver != MarkerDriver::Gpio) return uses;
  for (const unsigned line : lines) uses.push_back({"marker.lines", chip, line});
  return uses;
}

MarkerSettings readMarkerSettings(JsonFields fields) {
  MarkerSettings marker;
  marker.driver = fields.choice("driver", marker.driver, {"sim", "gpio", "serial", "none"});
  marker.lines = readGpioLines(fields, "lines", 8);
  marker.chip = fields.text("chip");
  marker.delay = fromMilliseconds(fields.number("delay_ms", toMilliseconds(marker.delay), 0, 100));
  if (const auto pulse = fields.find("pulse_ms")) marker.pulse = fromMilliseconds(pulse->number(0.1, 1000));
  marker.signature = fields.flag("signature", false);
  marker.box = readTriggerBoxSettings(fields);
  fields.finish();
  if (marker.driver == MarkerDriver::Serial) checkTriggerBox(marker, fields);
  if (marker.driver == MarkerDriver::Gpio && marker.lines.empty()) {
    fields.refuse(
        "the gpio driver needs \"lines\": 1 to 8 BCM numbers, lowest bit first, such as [17, 27, 22]");
  }
  checkLinesDistinct(marker.gpioUses(), fields);
  return marker;
}

std::unique_ptr<MarkerOutput> openMarker(const MarkerSettings& settings) {
  if (settings.driver == MarkerDriver::Gpio) return std::make_unique<GpioMarker>(settings);
  if (settings.driver == MarkerDriver::Serial) return openTriggerBox(settings.box);
  throw Error("This marker driver has no device to open.");
}

}  // namespace photic
