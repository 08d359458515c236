#pragma once

#include <set>

#include "db/database.h"

namespace photic {

// The electrodes that the operator has marked as unfit for a whole session, by their positions.
std::set<std::size_t> badChannels(Database& database, SessionId id);
std::vector<std::string> badChannelNames(Database& database, SessionId id);
// Replaces them. Throws InputError for a name that is no EEG channel of the session.
void setBadChannels(Database& database, SessionId id, const std::vector<std::string>& names);

}  // namespace photic
