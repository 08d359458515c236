#pragma once

#include "appliance/experiment/experiment.h"
#include "core/json_fields.h"

namespace photic {

// In the order of StimulusType.
inline const std::vector<std::string_view> kStimulusTypeNames{
    "rectangle", "circle",  "triangle", "checkerboard", "cross", "text",
    "image",     "goggles", "led",      "tone",         "sound"};

Stimulus readStimulus(JsonFields fields, Point screenCenter);
std::optional<Color> readColor(JsonFields& fields, std::string_view key);

}  // namespace photic
