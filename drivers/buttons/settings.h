#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/json_fields.h"
#include "drivers/buttons/buttons.h"

namespace photic {

// The rig profile's "buttons".
struct ButtonSettings {
  struct Response {
    std::string name;
    unsigned line = 0;
  };
  std::optional<unsigned> stopLine;
  std::vector<Response> responses;

  bool any() const { return stopLine || !responses.empty(); }
};

ButtonSettings readButtonSettings(JsonFields fields);
std::unique_ptr<Buttons> openButtons(const ButtonSettings& settings);

}  // namespace photic
