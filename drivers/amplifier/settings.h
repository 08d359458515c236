#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/clock.h"
#include "core/json_fields.h"
#include "core/sample_source.h"
#include "drivers/amplifier/amplifier.h"

namespace photic {

enum class AmplifierDriver { Sim, Cyton, OpenEeg, FreeEeg32, GMobilab, Stream, Replay, None };

// The rig profile's "amplifier".
struct AmplifierSettings {
  AmplifierDriver driver = AmplifierDriver::Sim;
  std::string port;  // for replay, the file
};

AmplifierSettings readAmplifierSettings(JsonFields fields);

// What the amplifier will deliver, as far as the profile tells, without opening it. Empty for replay and
// none.
SignalLayout expectedLayout(const AmplifierSettings& settings);

// For the drivers that talk to a device: opens the port, shakes hands and configures.
std::unique_ptr<Amplifier> openAmplifier(const AmplifierSettings& settings, Clock& clock);
// Plays a recording at its own rate.
std::unique_ptr<Amplifier> openReplay(std::unique_ptr<SampleSource> recording,
                                      const AmplifierSettings& settings, Clock& clock);

}  // namespace photic
