#include "appliance/service/device_checks.h"

#include <nlohmann/json.hpp>

#include "appliance/analysis/review/electrode_quality.h"
#include "appliance/doctor/doctor.h"
#include "appliance/doctor/lsl_checks.h"
#include "drivers/amplifier/impedance.h"

namespace photic {

Json checkDevices(EngineOrder::Command command, const Rig& rig) {
  if (command == EngineOrder::Doctor) return examineRig(rig);

  if (command == EngineOrder::Streams) return describeLslStreams();
  // Nobody needs to wait for a simulated board.
  const std::unique_ptr<Clock> quick =
      rig.amplifier.driver == AmplifierDriver::Sim ? makeVirtualClock() : nullptr;
  Json channels = Json::array();
  for (const ElectrodeImpedance& electrode :
       measureImpedance(rig.amplifier, rig.sim.link, quick ? *quick : systemClock())) {
    const ImpedanceVerdict verdict = judgeImpedance(electrode.ohms);
    channels.push_back({{"channel", electrode.channel},
                        {"name", electrode.name},
                        {"kilohms", electrode.ohms ? Json(*electrode.ohms / 1000) : Json()},
                        {"status", verdict.status},
                        {"advice", verdict.advice}});
  }
  return {{"channels", channels}};
}

}  // namespace photic
