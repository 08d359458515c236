#include "appliance/certify/sensors.h"

namespace photic {
namespace {

template <typename Find>
SensorTrack trackOf(SessionReader& reader, std::optional<std::size_t> channel, Find find) {
  if (!channel) return {};
  const Channel& described = reader.layout().channels[*channel];
  SensorTrack track{find(viewOf(reader, *channel)), described.name};
  for (double& onset : track.onsets) onset += described.skewSeconds * reader.layout().rateHz;
  return track;
}

std::vector<std::int64_t> commandsOf(const TimingEvidence& evidence) {
  std::vector<std::int64_t> commands;
  for (const StimulusTimes& stimulus : evidence.stimuli)
    commands.push_back(evidence.blocks[stimulus.block].endSample);
  return commands;
}

}  // namespace

ChannelView viewOf(SessionReader& reader, std::size_t channel) {
  return {[&reader, channel](std::int64_t first, std::size_t count) {
            return reader.readChannel(channel, first, count);
          },
          reader.info().length(), reader.layout().rateHz};
}

SensorTrack readPulses(SessionReader& reader, std::optional<std::size_t> channel,
                       const TimingEvidence& evidence, std::uint32_t mask) {
  return trackOf(reader, channel, [&](const ChannelView& view) {
    const Channel& described = reader.layout().channels[*channel];
    return described.role == ChannelRole::Marker ? findCodeOnsets(view, mask & described.markerMask)
                                                 : findRisingEdges(view, evidence.blockSamples);
  });
}

SensorTrack readLight(SessionReader& reader, std::optional<std::size_t> channel,
                      const TimingEvidence& evidence) {
  return trackOf(reader, channel,
                 [&](const ChannelView& view) { return findLightOnsets(view, commandsOf(evidence)); });
}

SensorTrack readSound(SessionReader& reader, std::optional<std::size_t> channel,
                      const TimingEvidence& evidence) {
  return trackOf(reader, channel,
                 [&](const ChannelView& view) { return findSoundOnsets(view, commandsOf(evidence)); });
}

}  // namespace photic
