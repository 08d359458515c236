#pragma once

#include <string_view>

#include "core/json.h"
#include "db/session_reader.h"

namespace photic::web {

// The API's Feed: the trials, verdicts, events and gaps that a viewer has not had yet. `cursor` is from the
// last answer, or empty. Throws InputError if it is neither.
Json readFeed(Database& database, const SessionInfo& session, std::string_view cursor);

}  // namespace photic::web
