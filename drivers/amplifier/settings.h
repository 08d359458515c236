#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/clock.h"
#include "core/json_fields.h"
#include "core/sample_source.h"
#include "drivers/amplifier/amplifier.h"
#include "drivers/amplifier/frame_layout.h"

namespace photic {

enum class AmplifierDriver { Sim, Cyton, OpenEeg, FreeEeg32, GMobilab, Stream, Replay, None, Lsl };

// What is done to the sign of the EEG.
enum class Polarity { AsSent, Negated };

// The rig profile's "amplifier".
struct AmplifierSettings {
  AmplifierDriver driver = AmplifierDriver::Sim;
  std::string port;  // for replay, the file
  // Whatever is absent is as the driver's device has it.
  std::optional<int> baud;
  std::optional<double> rateHz;
  std::optional<int> channels;
  std::vector<std::string> channelNames;  // by position; an empty one keeps the default
  // As written: a channel's number or name, a Cyton's pin A5 or A6, "none", or empty for the default.
  std::string loopback;
  std::string audioLoopback;        // a channel's number or name; "none" or empty for none
  std::uint32_t markerMask = 0xFF;  // the marker inputs that are wired
  std::optional<bool> markerInverted;
  // How long the amplifier may be away before the run fails.
  Duration patience = 30s;

  // Cyton.
  std::optional<bool> daisy;
  std::vector<int> gains;  // one for all channels, or one each

  // LSL.
  std::string stream;
  std::vector<std::string> furtherStreams;
  std::string markerChannel;      // as `loopback`
  std::optional<Duration> delay;  // from the electrodes to a sample's stamp

  // The others.
  std::optional<double> microvoltsPerCount;
  std::optional<double> zeroCount;
  FrameLayout frame;

  std::optional<Polarity> polarity;
};

AmplifierSettings readAmplifierSettings(JsonFields fields);

// What the amplifier will deliver, as far as the profile tells, without opening it. Empty for replay, lsl
// and none.
SignalLayout expectedLayout(const AmplifierSettings& settings);

// The same, with its last electrode as the audio loopback, unless the profile has chosen or none can be
// spared.
AmplifierSettings withSpareAudioLoopback(AmplifierSettings settings);

// What to rewire, where a profile describes wiring that the amplifier cannot take. `markerLines` are the
// Pi's.
std::vector<std::string> wiringWarnings(const AmplifierSettings& settings,
                                        const std::vector<unsigned>& markerLines);

// For the drivers that talk to a device: opens the port, shakes hands and configures.
std::unique_ptr<Amplifier> openAmplifier(const AmplifierSettings& settings, Clock& clock);
// Plays a recording at its own rate.
std::unique_ptr<Amplifier> openReplay(std::unique_ptr<SampleSource> recording,
                                      const AmplifierSettings& settings, Clock& clock);

}  // namespace photic
