#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/amplifier/settings.h"
#include "drivers/sim/sim_amplifier.h"

namespace photic {

struct ElectrodeImpedance {
  std::size_t channel = 0;  // its position in the amplifier's layout
  std::string name;
  // Absent if the input was at its rail, as it is when the electrode is off.
  std::optional<double> ohms;
};

// Only a Cyton can, real or simulated.
bool canMeasureImpedance(const AmplifierSettings& settings);

// Opens the amplifier, which must not be in use, and tests each electrode in turn for about 1.5 s. `sim`
// matters only to the simulated Cyton, which may be given a virtual clock. Throws InputError or Error.
std::vector<ElectrodeImpedance> measureImpedance(const AmplifierSettings& settings,
                                                 const SimLinkSettings& sim, Clock& clock);

}  // namespace photic
