#pragma once

#include "appliance/certify/measures.h"
#include "db/database.h"

namespace photic {

// Evidence is in milliseconds of the rig's clock.
constexpr double msOf(Instant time) { return toMilliseconds(time.time_since_epoch()); }

// Of a session that Photic ran. Any has its blocks' time stamps, and a certification's test has the rest.
// `pulseChannel` is a name or a number, or empty for the marker inputs.
TimingEvidence readOwnEvidence(Database& database, SessionId id, const std::string& pulseChannel);

}  // namespace photic
