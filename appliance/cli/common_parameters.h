#pragma once

#include <vector>

#include "appliance/cli/command.h"

namespace photic {

// The options that every command takes.
inline const std::vector<Parameter> kCommonParameters{
    {"--db", Parameter::Optional, "The database; by default ~/.local/share/photic/photic.db"},
    {"--rig", Parameter::Optional, "A rig profile; by default the simulated rig"},
    {"--set", Parameter::Many, "KEY=VALUE: overrides one key of the rig profile"},
    {"--json", Parameter::Flag, "Print the result as JSON"},
    {"--accept-flicker-risk", Parameter::Flag, "Acknowledge that flicker can provoke seizures"},
};

}  // namespace photic
