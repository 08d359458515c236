#pragma once

#include <set>

#include "core/hookup.h"
#include "core/json.h"
#include "db/formats/exported_session.h"

namespace photic {

// The files that BIDS keeps beside one recording.

// As the session's rig gave it. What that left out is taken from `fallback`.
Hookup hookupOf(const ExportedSession& session, Hookup fallback);
std::string methodsAndWarnings(const ExportedSession& session, const std::string& separator);
Json describeRecording(const ExportedSession& session, const Hookup& hookup);
std::string channelTable(const ExportedSession& session, const std::set<std::size_t>& bad);

// The labels of its EEG channels, as its files have them.
std::vector<std::string> electrodesOf(const ExportedSession& session);
// Empty unless one of them has a name of the 10-10 system.
std::string electrodeTable(const std::vector<std::string>& electrodes);
Json describeCoordinates();

}  // namespace photic
