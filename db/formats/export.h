#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "db/database.h"
#include "db/progress.h"

namespace photic {

enum class ExportFormat { Bdf, Edf, BrainVision, Bids, Csv, Sqlite };

std::string_view nameOf(ExportFormat format);
// "bdf", "edf", "brainvision", "bids", "csv" or "sqlite". Throws InputError for anything else.
ExportFormat exportFormatNamed(std::string_view name);
// Of the one file that a download should be: ".bdf", ".edf", ".sqlite", or ".zip" for the rest.
std::string_view downloadExtension(ExportFormat format);

struct ExportRequest {
  std::vector<SessionId> sessions;  // several only for BIDS and sqlite
  ExportFormat format = ExportFormat::Bdf;
  // The main file, with its companions beside it; for BIDS, a folder. In every format, a name that ends in
  // ".zip" gives one archive of all the files.
  std::filesystem::path out;
  Progress progress;
  std::optional<std::int64_t> study;  // a BIDS export then has its people, authors and numbering
};

struct ExportResult {
  std::vector<std::filesystem::path> files;  // the main one first
  std::vector<std::string> warnings;         // such as the resolution that EDF lost
  std::vector<std::string> mneLines;         // Python that opens a BDF, EDF or BrainVision file rightly
};

// Streams, and a failure leaves no partial file. Trials are placed by the stored analysis, so call
// ensureAnalysed() first. A running session is exported as far as it has got.
ExportResult exportSessions(Database& database, const ExportRequest& request);

}  // namespace photic
