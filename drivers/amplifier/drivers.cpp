#include "drivers/amplifier/drivers.h"

#include <utility>

#include "drivers/amplifier/cyton.h"
#include "drivers/amplifier/frame_protocol.h"
#include "drivers/amplifier/wired_amplifier.h"
#include "drivers/lsl/lsl_amplifier.h"
#include "drivers/serial/serial_line.h"
#include "drivers/serial/system_port.h"

namespace photic {

bool isCyton(const AmplifierSettings& settings) {
  if (settings.driver != AmplifierDriver::Sim) return settings.driver == AmplifierDriver::Cyton;
  return settings.daisy == true || (settings.rateHz.value_or(kCytonPacketRateHz) == kCytonPacketRateHz &&
                                    settings.channels.value_or(kCytonChannels) == kCytonChannels);
}

std::unique_ptr<Protocol> makeProtocol(const AmplifierSettings& settings) {
  using enum AmplifierDriver;
  if (settings.driver == Replay || settings.driver == Lsl || settings.driver == None) return nullptr;
  if (isCyton(settings)) return std::make_unique<CytonProtocol>(settings);
  if (settings.driver == AmplifierDriver::GMobilab) return std::make_unique<GMobilabProtocol>(settings);
  return std::make_unique<FrameProtocol>(settings);
}

PortOpener portOpener(const AmplifierSettings& settings, Clock& clock) {
  if (settings.port.empty()) {
    throw InputError(
        "amplifier.port is not set. Set it to the amplifier's port, such as /dev/ttyUSB0; photic doctor "
        "lists them.");
  }
  const int baud = isCyton(settings) ? settings.baud.value_or(kCytonBaud) : frameDevice(settings).baud;
  return [driver = settings.driver, path = settings.port, baud, &clock] {
    const std::string key = "amplifier.port";
    if (driver == AmplifierDriver::Stream) return openAnyPort(path, baud, key);
    // On Linux a g.MOBIlab+ is reported to stay mute without this.
    for (int pulse = 0; driver == AmplifierDriver::GMobilab && pulse < 2; ++pulse) {
      pulseFlowControl(path, baud, key);
      clock.sleepFor(20ms);
    }
    return openSerialPort(path, baud, key);
  };
}

SignalLayout expectedLayout(const AmplifierSettings& settings) {
  const std::unique_ptr<Protocol> protocol = makeProtocol(settings);
  return protocol ? protocol->device().layout : SignalLayout();
}

std::vector<std::string> wiringWarnings(const AmplifierSettings& settings,
                                        const std::vector<unsigned>& markerLines) {
  return isCyton(settings) ? cytonWiringWarnings(settings, markerLines) : std::vector<std::string>();
}

AmplifierSettings withSpareAudioLoopback(AmplifierSettings settings) {
  if (!settings.audioLoopback.empty()) return settings;
  const std::vector<Channel> channels = expectedLayout(settings).channels;
  bool hasElectrode = false;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    // An electrode that the profile names is wanted as one.
    const bool named = i < settings.channelNames.size() && !settings.channelNames[i].empty();
    if (channels[i].role == ChannelRole::Eeg && std::exchange(hasElectrode, true) && !named)
      settings.audioLoopback = std::to_string(i + 1);
  }
  return settings;
}

std::unique_ptr<Amplifier> openAmplifier(const AmplifierSettings& settings, Clock& clock) {
  if (settings.driver == AmplifierDriver::Lsl) return lsl::openLslAmplifier(settings);
  std::unique_ptr<Protocol> protocol = makeProtocol(settings);
  if (!protocol || settings.driver == AmplifierDriver::Sim) {
    throw InputError(
        "amplifier.driver names no device. Set it to cyton, openeeg, freeeeg32, gmobilab, stream or lsl.");
  }
  return connectAmplifier(std::move(protocol),
                          {portOpener(settings, clock), settings.port, settings.patience}, clock);
}

}  // namespace photic
