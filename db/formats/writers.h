#pragma once

#include <filesystem>

#include "db/formats/export.h"
#include "db/formats/exported_session.h"
#include "db/formats/outputs.h"

namespace photic {

// Each writes the file `name` first, and then any companions.
enum class EdfFlavour { Edf = 16, Bdf = 24 };
void writeEdf(ExportedSession& session, EdfFlavour flavour, const std::filesystem::path& name, Outputs& out);
void writeBrainVision(ExportedSession& session, const std::filesystem::path& name, Outputs& out);
void writeCsv(ExportedSession& session, const std::filesystem::path& name, Outputs& out);

// The channels' labels in an EDF or BDF file.
std::vector<std::string> edfLabels(const ExportedSession& session);

// Returns the warnings.
std::vector<std::string> writeBids(Database& database, const ExportRequest& request, Outputs& out);

}  // namespace photic
