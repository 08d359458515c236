#pragma once

#include <optional>

#include "appliance/certify/measures.h"
#include "appliance/certify/onsets.h"
#include "db/session_reader.h"

// What a session's channels saw. `evidence` must have its blocks and stimuli.
namespace photic {

// It must not outlive the reader.
ChannelView viewOf(SessionReader& reader, std::size_t channel);

// Of a marker channel, only the bits in `mask` count.
SensorTrack readPulses(SessionReader& reader, std::optional<std::size_t> channel,
                       const TimingEvidence& evidence, std::uint32_t mask);
SensorTrack readLight(SessionReader& reader, std::optional<std::size_t> channel,
                      const TimingEvidence& evidence);
SensorTrack readSound(SessionReader& reader, std::optional<std::size_t> channel,
                      const TimingEvidence& evidence);

}  // namespace photic
