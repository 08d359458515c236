#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/json_fields.h"
#include "drivers/buttons/buttons.h"
#include "drivers/gpio/line_settings.h"

namespace photic {

// The rig profile's "buttons".
struct ButtonSettings {
  struct Response {
    std::string name;
    unsigned line = 0;
  };
  std::optional<unsigned> stopLine;
  std::vector<Response> responses;
  // The stop button opens its contact when pressed, so a cut wire stops the run too.
  bool stopNormallyClosed = false;
  Duration debounce = 20ms;
  std::string chip;  // a label or a path; empty finds the Pi's

  bool any() const { return stopLine || !responses.empty(); }
  std::vector<GpioUse> gpioUses() const;
};

ButtonSettings readButtonSettings(JsonFields fields);
std::unique_ptr<Buttons> openButtons(const ButtonSettings& settings);

}  // namespace photic
