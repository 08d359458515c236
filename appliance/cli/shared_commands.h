#pragma once

#include "appliance/analysis/results/result.h"
#include "appliance/cli/command.h"
#include "appliance/session/session.h"
#include "db/formats/export.h"

namespace photic {

// The bodies of `run`, `result` and `export`, which a study's commands use too. Each returns the exit status.

SessionRequest requestFrom(const Arguments& arguments);
// `onStored` hears of the session before it runs.
int runAndReport(const Arguments& arguments, SessionRequest request,
                 const std::function<void(SessionId)>& onStored = {});
int giveResult(const Arguments& arguments, results::ResultRequest request);
int exportAndTell(const Arguments& arguments, ExportRequest request);

}  // namespace photic
