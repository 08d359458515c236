#include "appliance/session/devices.h"

#include <fmt/format.h>

#include <set>

#include "appliance/engine/dark_on_crash.h"
#include "db/formats/import.h"
#include "drivers/buttons/key_names.h"
#include "drivers/sim/sim_buttons.h"
#include "drivers/sim/sim_display.h"

namespace photic {
namespace {

SimWorld::SensorPlace sensorPlace(const Pool& pool) {
  if (pool.stage.loopback == LoopbackSource::Goggles) return SimWorld::SensorPlace::Goggles;
  return pool.stage.loopback == LoopbackSource::Led ? SimWorld::SensorPlace::FirstLed
                                                    : SimWorld::SensorPlace::Screen;
}

bool hasRealMarker(const Rig& rig, const Pool& pool) {
  return pool.stage.sendsMarkers && rig.marker.driver != MarkerDriver::Sim;
}

bool hasSimulatedSound(const Rig& rig, const Pool& pool) {
  return pool.usesSound() && rig.audio.driver == AudioDriver::Sim;
}

bool hasSimulatedSender(const Rig& rig) {
  return rig.amplifier.driver == AmplifierDriver::Lsl && rig.sim.sendsLsl;
}

bool hasRealAmplifier(const Rig& rig) {
  const AmplifierDriver driver = rig.amplifier.driver;
  return driver != AmplifierDriver::Sim && driver != AmplifierDriver::Replay &&
         driver != AmplifierDriver::None;
}

std::unique_ptr<Amplifier> openAnyAmplifier(const Rig& rig, const Pool& pool, SimWorld& world, Clock& clock) {
  switch (rig.amplifier.driver) {
    case AmplifierDriver::None:
      return nullptr;
    case AmplifierDriver::Sim:
      return openSimAmplifier(
          hasSimulatedSound(rig, pool) ? withSpareAudioLoopback(rig.amplifier) : rig.amplifier, rig.sim.link,
          world, clock);
    case AmplifierDriver::Replay:
      return openReplay(openRecording(rig.amplifier.port), rig.amplifier, clock);
    default:
      return openAmplifier(rig.amplifier, clock);
  }
}

using Keyboards = ButtonSettings::Keyboards;

// A simulated rig runs on somebody's computer, whose keyboard must stay theirs.
Keyboards usualKeyboards(const Rig& rig) {
  if (rig.sim.answers.given() && !hasRealAmplifier(rig)) return Keyboards::Sim;
  const bool inBooth = rig.display.driver == DisplayDriver::Kms || rig.goggles.real() ||
                       (rig.display.driver == DisplayDriver::None && rig.audio.driver == AudioDriver::Alsa);
  if (inBooth) return Keyboards::All;
  return rig.buttons.responses.empty() ? Keyboards::Sim : Keyboards::None;
}

ButtonSettings buttonsFor(const Rig& rig, const Pool& pool) {
  ButtonSettings buttons = rig.buttons;
  if (buttons.keyboards == Keyboards::Auto) buttons.keyboards = usualKeyboards(rig);
  if (pool.stage.keys.empty()) buttons.keyboards = Keyboards::None;
  if (buttons.keyboards == Keyboards::Sim) buttons.responses.clear();
  return buttons;
}

bool hasSimulatedPresses(const Rig& rig, const Pool& pool) {
  return buttonsFor(rig, pool).keyboards == Keyboards::Sim;
}

bool hasRealButtons(const Rig& rig, const Pool& pool) {
  const ButtonSettings buttons = buttonsFor(rig, pool);
  return buttons.any() || buttons.keyboards == Keyboards::All || buttons.keyboards == Keyboards::Named;
}

std::unique_ptr<Buttons> openAnyButtons(const Rig& rig, const Pool& pool, SimWorld& world, Clock& clock) {
  const ButtonSettings buttons = buttonsFor(rig, pool);
  if (buttons.keyboards == Keyboards::Sim) {
    return openSimButtons({pool.stage.keys, rig.amplifier.driver == AmplifierDriver::Sim,
                           buttons.any() ? openButtons(buttons, {}) : nullptr},
                          world, clock);
  }
  return buttons.any() || !pool.stage.keys.empty() ? openButtons(buttons, pool.stage.keys) : nullptr;
}

}  // namespace

Devices::Devices(const Rig& rig, const Pool& pool, Clock& clock) : world(rig.sim, sensorPlace(pool), clock) {
  if (pool.usesLeds())
    goggles = rig.goggles.real() ? darkOnCrash(openGoggles(rig.goggles)) : world.makeGoggles();
  if (pool.stage.mode) {
    display = rig.display.driver == DisplayDriver::Kms
                  ? openKmsDisplay(rig.display)
                  : openSimDisplay(rig.display.mode, rig.sensor, world, clock);
  }
  if (pool.stage.sendsMarkers)
    marker = hasRealMarker(rig, pool) ? openMarker(rig.marker) : world.makeMarker(rig.marker.mask());
  buttons = openAnyButtons(rig, pool, world, clock);
  if (hasSimulatedSender(rig)) {
    const AmplifierSettings simulated{.rateHz = rig.amplifier.rateHz, .channels = rig.amplifier.channels};
    simulatedSender = std::make_unique<SimLslSender>(openSimAmplifier(simulated, rig.sim.link, world, clock),
                                                     rig.amplifier.stream);
  }
  amplifier = openAnyAmplifier(rig, pool, world, clock);
  if (rig.amplifier.driver == AmplifierDriver::Sim) world.planted().placeElectrodes(amplifier->layout());
}

bool lightIsReal(const Rig& rig, const Pool& pool) {
  return (pool.stage.mode && rig.display.driver == DisplayDriver::Kms) ||
         (pool.usesLeds() && rig.goggles.real());
}

bool isSimulated(const Rig& rig, const Pool& pool) {
  return (pool.stage.mode && rig.display.driver == DisplayDriver::Sim) ||
         (pool.usesLeds() && !rig.goggles.real()) || hasSimulatedSound(rig, pool) ||
         hasSimulatedPresses(rig, pool) || hasSimulatedSender(rig) ||
         rig.amplifier.driver == AmplifierDriver::Sim || rig.amplifier.driver == AmplifierDriver::Replay;
}

bool needsRealTime(const Rig& rig, const Pool& pool) {
  return lightIsReal(rig, pool) || hasRealMarker(rig, pool) || hasRealAmplifier(rig) || rig.lsl.out ||
         hasRealButtons(rig, pool) || (pool.usesSound() && rig.audio.driver == AudioDriver::Alsa);
}

std::vector<std::string> keyWarnings(const Rig& rig, const Pool& pool) {
  const std::vector<std::string>& keys = pool.stage.keys;
  if (!hasSimulatedPresses(rig, pool)) {
    std::vector<std::string> warnings;
    if (const auto reason = whyUnpressable(buttonsFor(rig, pool), keys)) warnings.push_back(*reason);
    if (rig.sim.answers.presses)
      warnings.emplace_back(keys.empty()
                                ? "sim.presses has no effect, since the experiment asks for no response."
                                : "sim.presses has no effect unless buttons.keyboards is sim.");
    return warnings;
  }
  if (!rig.sim.answers.presses) return {};
  std::set<std::string> unheard;
  for (const SimAnswerSettings::Press& press : *rig.sim.answers.presses) {
    if (!findKey(keys, press.key)) unheard.insert(press.key);
  }
  if (unheard.empty()) return {};
  return {fmt::format("sim.presses has \"{}\", which the experiment does not listen to.",
                      fmt::join(unheard, "\", \""))};
}

}  // namespace photic
