#pragma once

#include <optional>
#include <string>

#include "appliance/certify/measures.h"
#include "db/session_reader.h"

namespace photic {

// Where a recording holds what. Each is a channel's or a state's name, or its number from 1, or "none".
struct RecordingWiring {
  std::string pulse;
  std::string light;  // by default the loopback
  std::string sound;
  std::string arrived;    // t0; by default SourceTime
  std::string processed;  // t1; by default StimulusTime
  std::string stimulus;   // not 0 while one is on; by default the marker channel, or TargetCode
  std::optional<std::int64_t> blockSamples;  // by default, as often as `arrived` changes
  // Whether t1 and the stimulus are stored with the block after the one that they came of, as BCI2000 does.
  // By default the time stamps tell.
  std::optional<bool> storedLate;
};

// Of another system's recording. What it had to assume is added to `notes`. Throws InputError.
TimingEvidence readForeignEvidence(SessionReader& reader, const RecordingWiring& wiring,
                                   std::vector<std::string>& notes);

}  // namespace photic
