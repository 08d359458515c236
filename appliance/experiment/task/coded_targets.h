#pragma once

#include <optional>

#include "appliance/dsp/live_decoders.h"
#include "appliance/script/script.h"
#include "appliance/script/stage.h"

namespace photic {

// A target's code as it is really shown: on a screen, with a bit for each frame. Its delay counts from the
// top row of the script's first frame. Nothing if it flickers without a code.
std::optional<CodedTarget> codeOf(const Stage& stage, const Script& script, const Target& target);

}  // namespace photic
