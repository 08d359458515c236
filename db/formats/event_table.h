#pragma once

#include <filesystem>

#include "core/json.h"
#include "db/formats/exported_session.h"
#include "db/formats/outputs.h"

namespace photic {

// A row for each event, with verdicts, raw evidence and stimulus parameters.
enum class TableStyle { Spreadsheet, Bids };
// Gives BIDS's column `stim_file`. Without it there is no such column.
using StimulusFileOf = std::function<std::string(const PlacedEvent&)>;
void writeEventTable(const ExportedSession& session, TableStyle style, const std::filesystem::path& name,
                     Outputs& out, const StimulusFileOf& stimulusFileOf = {});
// What those columns mean, as BIDS wants it.
Json describeEventColumns(const ExportedSession& session);

// What a format has no room for: the methods, the original names, and the same rows.
void writeSidecar(const ExportedSession& session, const std::filesystem::path& name, Outputs& out);

}  // namespace photic
