#include <fmt/chrono.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "appliance/analysis/join/join.h"
#include "appliance/analysis/report.h"
#include "core/text.h"
#include "db/drive_copies.h"
#include "db/formats/export.h"
#include "db/formats/field_text.h"
#include "db/formats/import.h"
#include "db/maintenance.h"
#include "db/space.h"
#include "db/streams.h"
#include "web/server/file_names.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

namespace fs = std::filesystem;
using Held = std::vector<std::shared_ptr<const Upload>>;

// Text takes about this much more than the stored counts do.
constexpr double kCsvGrowth = 4;

std::string exportName(const SessionInfo& session) {
  std::string name = fmt::format("session-{}", session.id);
  // An import is named after its file, which may be named after a person.
  const std::string experiment = session.state == SessionState::Imported ? "" : session.experimentName;
  for (const std::string& text : {session.participant, experiment}) {
    if (const std::string part = fileNamePart(text); !part.empty()) name += "_" + part;
  }
  return name;
}

Response exportAll(Services& services, const std::vector<SessionId>& ids, Body& body) {
  return startExportJob(services, {ids, exportFormatNamed(body->require("format").text())},
                        body->flag("zip", false));
}

Response startExport(Services& services, const Request& request) {
  const OpenSession session(services, request);
  if (session.scratch)
    throw InputError("The electrode check and output tests are not stored, and cannot be exported.");
  Body body(request);
  return exportAll(services, {session.info.id}, body);
}

Response startExportOfSeveral(Services& services, const Request& request) {
  Body body(request);
  return exportAll(services, body.sessions(), body);
}

Response startBackup(Services& services, const Request&) {
  requireRoom(services.files.database, static_cast<double>(fs::file_size(services.files.database)));
  return startJob(services, "backup", [&services](const fs::path& folder, const Progress& progress) {
    const std::string name = fmt::format("photic-backup-{:%Y-%m-%d}.db", fmt::gmtime(std::time(nullptr)));
    const BackupResult result = backUp(*services.database.borrow(), folder / name, progress);
    return JobResult{.warnings = result.warnings(), .file = folder / name, .downloadName = name};
  });
}

Response upload(Services& services, const Request& request) {
  if (request.bodyBytes == 0) throw InputError("The file is empty.");
  const std::shared_ptr<const Upload> stored = services.uploads.receive(request, request.text("name"));
  return jsonResponse(
      {{"upload", stored->id}, {"name", stored->file.filename().string()}, {"bytes", request.bodyBytes}},
      201);
}

// Puts the files side by side, where companions are looked for.
std::vector<fs::path> gather(const Held& uploads, const fs::path& folder) {
  std::vector<fs::path> files;
  for (const auto& upload : uploads) {
    const fs::path link = folder / upload->file.filename();
    if (fs::exists(link))
      throw InputError(fmt::format("Two of the files are named {}. Import them one after the other.",
                                   link.filename().string()));
    std::error_code noLink;
    fs::create_hard_link(upload->file, link, noLink);
    if (noLink) fs::copy_file(upload->file, link);
    files.push_back(link);
  }
  return files;
}

ImportOptions importOptions(Body& body) {
  ImportOptions options{.encoding = body->text("encoding"),
                        .participant = std::string(trim(body->text("participant")))};
  if (const auto rate = body->find("rate_hz")) options.rateHz = rate->number(1, kMaxSampleRateHz);
  if (const auto scale = body->find("microvolts_per_unit"))
    options.microvoltsPerUnit = scale->number(1e-12, 1e12);
  if (const auto count = body->find("channels")) options.eegChannels = count->integer(1, kMaxChannels);
  if (const auto loopback = body->find("loopback")) options.loopback = loopback->text();
  if (const auto marker = body->find("marker")) options.marker = marker->text();
  options.stream = trim(body->text("stream"));
  if (const auto trials = body->find("trials")) options.trials = trialsFromNamed(trials->text());
  return options;
}

// The sessions are in by now, so a failure here is only a warning.
JobResult afterAdding(Services& services, JobResult result, const Held& uploads) {
  for (const auto& upload : uploads) services.uploads.discard(upload->id);
  for (const std::string& warning : tryToAnalyse(*services.database.borrow(), result.sessions)) {
    result.warnings.push_back(warning);
  }
  return result;
}

Held uploadsIn(Services& services, Body& body) {
  Held uploads;
  for (const JsonValue& id : body->require("uploads").list())
    uploads.push_back(services.uploads.find(id.text()));
  if (uploads.empty()) body->refuse("uploads is empty");
  return uploads;
}

Response startImport(Services& services, const Request& request) {
  Body body(request);
  const Held uploads = uploadsIn(services, body);
  const ImportOptions options = importOptions(body);
  body->finish();
  return startJob(
      services, "import", [&services, uploads, options](const fs::path& folder, const Progress& progress) {
        const PrivateFolder files(folder / "files");
        const ImportResult result =
            importRecordings(*services.database.borrow(), gather(uploads, files.path()), options, progress);
        return afterAdding(services, {result.sessions, result.warnings}, uploads);
      });
}

Response startJoin(Services& services, const Request& request) {
  const SessionId session = OpenSession(services, request).info.id;
  Body body(request);
  const Held uploads = uploadsIn(services, body);
  JoinRequest join{session, {}, importOptions(body), body->number("delay_ms", 0, 0, 400) / 1000};
  body->finish();
  return startJob(services, "import",
                  [&services, uploads, join](const fs::path& folder, const Progress& progress) mutable {
                    const PrivateFolder files(folder / "files");
                    join.files = gather(uploads, files.path());
                    const SessionId joined = joinRecording(*services.database.borrow(), join, progress);
                    return afterAdding(services, {{joined}}, uploads);
                  });
}

Response startRestore(Services& services, const Request& request) {
  Body body(request);
  const Held uploads{services.uploads.find(body->require("upload").text())};
  const IfDamaged ifDamaged = body->flag("salvage", false) ? IfDamaged::Salvage : IfDamaged::Leave;
  return startJob(
      services, "restore", [&services, uploads, ifDamaged](const fs::path&, const Progress& progress) {
        const RestoreResult restored =
            restore(*services.database.borrow(), uploads[0]->file, progress, ifDamaged);
        JobResult result{restored.restored, restored.warnings};
        if (!restored.replaced.empty())
          result.warnings.push_back(fmt::format("Sessions that replaced a less complete copy: {}.",
                                                fmt::join(restored.replaced, ", ")));
        if (restored.alreadyPresent > 0)
          result.warnings.push_back(fmt::format(
              "Sessions that were already here, and were left as they are: {}.", restored.alreadyPresent));
        return afterAdding(services, result, uploads);
      });
}

Response copies(Services& services, const Request&) {
  const CopySummary summary = summariseCopies(*services.database.borrow());
  return jsonResponse({{"uncopied", summary.uncopied},
                       {"last_copy_at", summary.lastCopyAt.empty() ? Json() : Json(summary.lastCopyAt)},
                       {"problems", summary.problems}});
}

}  // namespace

Response startExportJob(Services& services, ExportRequest request, bool zipped) {
  std::vector<SessionInfo> sessions;
  double storedBytes = 0;
  for (const std::shared_ptr<Database> database = services.database.borrow();
       const SessionId id : request.sessions) {
    SessionReader reader(*database, id);
    const SessionInfo& info = sessions.emplace_back(reader.info());
    storedBytes += info.seconds() * storedBytesPerSecond(reader.layout());
    // Their tables would be left behind on the box.
    zipped |= request.format != ExportFormat::Sqlite && !furtherStreamsOf(*database, id).empty();
  }
  requireRoom(services.files.database, storedBytes * (request.format == ExportFormat::Csv ? kCsvGrowth : 1));
  const std::string extension(zipped ? ".zip" : downloadExtension(request.format));
  const bool one = sessions.size() == 1 && !request.study;
  const std::string stem = request.study ? fmt::format("study-{}", *request.study)
                           : one         ? fmt::format("session-{}", sessions[0].id)
                                         : fmt::format("{}-sessions", sessions.size());
  const std::string downloadName = (one ? exportName(sessions[0]) : stem) + extension;

  return startJob(services, "export",
                  [=, &services](const fs::path& folder, const Progress& progress) mutable {
                    const std::shared_ptr<Database> database = services.database.borrow();
                    std::vector<std::string> warnings = tryToAnalyse(*database, request.sessions);
                    request.out = folder / (stem + extension);
                    request.progress = progress;
                    const ExportResult result = exportSessions(*database, request);
                    warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
                    JobResult done{request.sessions, warnings, request.out, downloadName, result.mneLines};
                    for (std::string& line : done.mneLines)
                      line = replaceAll(line, stem + extension, downloadName);
                    return done;
                  });
}

Routes fileRoutes() {
  return {{"POST", "/sessions/{session}/exports", Lane::Quick, startExport},
          {"POST", "/exports", Lane::Quick, startExportOfSeveral},
          {"POST", "/uploads", Lane::Transfer, upload},
          {"POST", "/imports", Lane::Quick, startImport},
          {"POST", "/sessions/{session}/joins", Lane::Quick, startJoin},
          {"POST", "/backups", Lane::Quick, startBackup},
          {"POST", "/restores", Lane::Quick, startRestore},
          {"GET", "/copies", Lane::Slow, copies}};
}

}  // namespace photic::web
