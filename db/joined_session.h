#pragma once

#include <map>

#include "db/database.h"
#include "db/progress.h"

namespace photic {

// How one session's stimuli go onto another's samples.
struct JoinPlan {
  SessionId stimuli = 0;    // in the lab's database
  SessionId recording = 0;  // imported, in a database of its own
  SessionSetup setup;       // its layout is the recording's, and may have a marker channel more
  ClockMap clock;           // from the stimuli's time to the recording's samples
  // For that further channel: the code that it has at a sample.
  std::map<std::int64_t, int> triggers;
  std::vector<EventRecord> events;  // beside the stimuli's own
};

// The new session appears only once it is complete, and has no analysis yet.
SessionId writeJoinedSession(Database& database, Database& imported, const JoinPlan& plan,
                             const Progress& progress);

}  // namespace photic
