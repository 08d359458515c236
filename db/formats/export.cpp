#include "db/formats/export.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "core/text.h"
#include "db/connection.h"
#include "db/formats/event_table.h"
#include "db/formats/stream_tables.h"
#include "db/formats/writers.h"
#include "db/maintenance.h"
#include "db/staged_file.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 6> kNames{"bdf", "edf", "brainvision", "bids", "csv", "sqlite"};
constexpr std::array<std::string_view, 6> kExtensions{".bdf", ".edf", ".vhdr", "", ".csv", ".sqlite"};

bool hasExtension(const fs::path& path, std::string_view extension) {
  return asciiLower(path.extension().string()) == extension;
}

void checkRequest(Database& database, const ExportRequest& request) {
  const ExportFormat format = request.format;
  if (request.sessions.empty()) throw InputError("Choose a session to export.");
  if (request.out.empty()) throw InputError("Give a name to export to.");
  if (request.sessions.size() > 1 && format != ExportFormat::Bids && format != ExportFormat::Sqlite) {
    throw InputError(fmt::format(
        "A {} export holds one session. Export them one by one, or as bids or sqlite.", nameOf(format)));
  }
  for (const SessionId id : request.sessions) {
    if (std::ranges::count(request.sessions, id) > 1) {
      throw InputError(fmt::format("Session {} is named twice.", id));
    }
    if (database.layout(id).channels.empty() && format != ExportFormat::Csv &&
        format != ExportFormat::Sqlite) {
      throw InputError(fmt::format(
          "Session {} ran without an amplifier, so it has no signal. Export its events as csv or sqlite.",
          id));
    }
  }
}

// The file that the user opens, also where it is then put into an archive.
fs::path mainFile(const ExportRequest& request) {
  const std::string extension(kExtensions.at(static_cast<std::size_t>(request.format)));
  fs::path path = request.out;
  if (fs::is_directory(path)) return path / fmt::format("session-{}{}", request.sessions.front(), extension);
  if (hasExtension(path, ".zip")) return path.replace_extension(extension);
  if (request.format != ExportFormat::BrainVision) return path;
  const bool oneOfThree =
      hasExtension(path, ".vhdr") || hasExtension(path, ".eeg") || hasExtension(path, ".vmrk");
  return oneOfThree ? path.replace_extension(extension) : path.concat(extension);
}

// Returns the warnings.
std::vector<std::string> writeSqlite(Database& database, const ExportRequest& request, const fs::path& file) {
  Database copy(file, Database::IfMissing::Refuse);
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < request.sessions.size(); ++i) {
    const std::size_t steps = 2 * request.sessions.size();
    const Transaction snapshot(database.connection(), Transaction::Kind::Read);
    const SessionCheck check =
        checkSession(database, request.sessions[i], progressOfStep(request.progress, 2 * i, steps));
    copyChecked(database, check, copy, check.session, progressOfStep(request.progress, 2 * i + 1, steps));
    if (!check.whole()) warnings.push_back(check.describe());
  }
  return warnings;
}

ExportResult exportSqlite(Database& database, const ExportRequest& request, bool zipped) {
  const fs::path target = zipped ? request.out : mainFile(request);
  requireNotDatabase(target, database.path());
  StagedFile file(target, StagedFile::Draft::Hidden);
  const std::vector<std::string> warnings = writeSqlite(database, request, file.draftPath());
  if (!zipped) {
    file.sync();
    file.publish();
    return {{target}, warnings};
  }
  const std::unique_ptr<Outputs> out = zipArchive(target);
  out->begin(mainFile(request).filename());
  std::ifstream in(file.draftPath(), std::ios::binary);
  for (std::string block(1 << 16, '\0'); in.read(block.data(), std::ssize(block)).gcount() > 0;) {
    out->write({block.data(), static_cast<std::size_t>(in.gcount())});
    reportProgress(request.progress, 1);
  }
  if (!in.eof()) throwSystemError("Cannot read back " + target.string());
  return {out->commit(), warnings};
}

ExportResult writeOneSession(Database& database, const ExportRequest& request, Outputs& out) {
  const fs::path name = mainFile(request).filename();
  ExportedSession session(database, request.sessions.front(), request.progress);
  if (request.format == ExportFormat::BrainVision) {
    writeBrainVision(session, name, out);
  } else if (request.format == ExportFormat::Csv) {
    writeCsv(session, name, out);
  } else {
    writeEdf(session, request.format == ExportFormat::Bdf ? EdfFlavour::Bdf : EdfFlavour::Edf, name, out);
  }
  writeSidecar(session, name.string() + ".json", out);
  writeStreamTables(database, session, name.stem().string(), out);
  return {.warnings = session.exportWarnings(), .mneLines = session.mneLines};
}

}  // namespace

std::string_view nameOf(ExportFormat format) { return kNames.at(static_cast<std::size_t>(format)); }

ExportFormat exportFormatNamed(std::string_view name) {
  const auto* found = std::ranges::find(kNames, asciiLower(name));
  if (found == kNames.end()) {
    throw InputError(
        fmt::format("\"{}\" is no export format. Choose one of {}.", name, fmt::join(kNames, ", ")));
  }
  return static_cast<ExportFormat>(found - kNames.begin());
}

std::string_view downloadExtension(ExportFormat format) {
  const bool oneFile =
      format == ExportFormat::Bdf || format == ExportFormat::Edf || format == ExportFormat::Sqlite;
  return oneFile ? kExtensions.at(static_cast<std::size_t>(format)) : ".zip";
}

ExportResult exportSessions(Database& database, const ExportRequest& request) {
  checkRequest(database, request);
  requireNotDatabase(request.out, database.path());
  const bool zipped = hasExtension(request.out, ".zip");
  if (request.format == ExportFormat::Sqlite) return exportSqlite(database, request, zipped);

  const bool bids = request.format == ExportFormat::Bids;
  const std::unique_ptr<Outputs> out = zipped ? zipArchive(request.out)
                                       : bids ? newFolder(request.out)
                                              : looseFiles(mainFile(request).parent_path(), database.path());
  ExportResult result = bids ? ExportResult{.warnings = writeBids(database, request, *out)}
                             : writeOneSession(database, request, *out);
  // A session that was deleted meanwhile would have read as one long gap.
  for (const SessionId id : request.sessions) database.session(id);
  reportProgress(request.progress, 1);
  result.files = out->commit();
  return result;
}

}  // namespace photic
