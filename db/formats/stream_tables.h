#pragma once

#include "db/formats/exported_session.h"
#include "db/formats/outputs.h"

namespace photic {

// A CSV table for each of the session's further streams, named STEM_stream-N.csv. Each row has its time on
// the axis of the exported signal, its raw stamp and LSL's clock offset. A missing value is an empty cell.
void writeStreamTables(Database& database, const ExportedSession& session, const std::string& stem,
                       Outputs& out);

}  // namespace photic
