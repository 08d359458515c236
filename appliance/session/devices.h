#pragma once

#include <memory>

#include "appliance/rig/rig.h"
#include "appliance/script/pool.h"
#include "drivers/sim/sim_lsl_sender.h"
#include "drivers/sim/sim_world.h"

namespace photic {

// The devices that a run needs, opened. Those that it does not need are null and left alone.
struct Devices {
  Devices(const Rig& rig, const Pool& pool, Clock& clock);

  SimWorld world;
  std::unique_ptr<Goggles> goggles;
  std::unique_ptr<Display> display;
  std::unique_ptr<MarkerOutput> marker;
  std::unique_ptr<Buttons> buttons;
  std::unique_ptr<SimLslSender> simulatedSender;
  std::unique_ptr<Amplifier> amplifier;
};

// Whether the scripts' light would reach real eyes.
bool lightIsReal(const Rig& rig, const Pool& pool);
// Whether any of the light, the sound, the presses or the EEG is not real.
bool isSimulated(const Rig& rig, const Pool& pool);
// Whether any device that they need lives in real time.
bool needsRealTime(const Rig& rig, const Pool& pool);
// Of keys that nothing on the rig can press, for which a run would be refused. It opens no device.
std::vector<std::string> keyWarnings(const Rig& rig, const Pool& pool);

}  // namespace photic
