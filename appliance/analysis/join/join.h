#pragma once

#include "db/formats/import.h"

namespace photic {

struct JoinRequest {
  SessionId session = 0;
  std::vector<std::filesystem::path> files;  // one recording, with any companions
  ImportOptions options;
  // By how much the recorder's filters hold its EEG back against its triggers.
  double delaySeconds = 0;
};

// A new session with that one's trials, variables and frames, on the samples of another system's recording.
// Throws InputError, and stores nothing, unless the triggers fit its markers in exactly one way.
// Call ensureAnalysed() next.
SessionId joinRecording(Database& database, const JoinRequest& request, const Progress& progress = {});

}  // namespace photic
