#include "drivers/marker/trigger_box.h"

#include <fmt/format.h>

#include <array>

#include "core/error.h"
#include "core/text.h"
#include "drivers/serial/serial_line.h"

namespace photic {
namespace {

class TriggerBox final : public MarkerOutput {
 public:
  explicit TriggerBox(const TriggerBoxSettings& settings)
      : settings_(settings), line_(openSerialLine(settings.port, settings.baud, "marker.port")) {
    lowerLatency(line_, settings.port);
    write(0);
  }

  ~TriggerBox() override {
    if (raised_) send(0);
  }

  void write(std::uint8_t code) override {
    // Such a box would spend a whole pulse on the 0, and the next code would wait behind it.
    if (code == 0 && settings_.ownPulse) return;
    if (!send(code)) {
      throw Error(fmt::format("The trigger box on {} takes no more markers: {}. Check its cable.",
                              settings_.port, systemReason(errno)));
    }
    raised_ = code != 0 && !settings_.ownPulse;
  }

 private:
  bool send(std::uint8_t code) const { return ::write(line_.get(), &code, 1) == 1; }

  TriggerBoxSettings settings_;
  UniqueFd line_;
  bool raised_ = false;
};

}  // namespace

TriggerBoxSettings readTriggerBoxSettings(JsonFields& marker) {
  const std::array<TriggerBoxSettings, 5> boxes{
      {{}, {.baud = 2'000'000}, {.ownPulse = 8ms}, {.baud = 9600, .ownPulse = 8ms}, {.baud = 9600}}};
  TriggerBoxSettings box = boxes.at(marker.choice(
      "box", std::size_t{0}, {"generic", "triggerbox_plus", "biosemi", "mmbts_pulse", "mmbts_hold"}));
  box.port = trim(marker.text("port"));
  box.baud = readBaudRate(marker).value_or(box.baud);
  return box;
}

std::unique_ptr<MarkerOutput> openTriggerBox(const TriggerBoxSettings& settings) {
  return std::make_unique<TriggerBox>(settings);
}

}  // namespace photic
