#include <fmt/chrono.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <array>
#include <set>

#include "appliance/timing/report.h"
#include "core/text.h"
#include "db/formats/export.h"
#include "db/formats/import.h"
#include "db/maintenance.h"
#include "db/space.h"
#include "web/server/file_names.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

namespace fs = std::filesystem;
using Held = std::vector<std::shared_ptr<const Upload>>;

// Text takes about this much more than the stored counts do.
constexpr double kCsvGrowth = 4;

// Users know a file by its own name, not by the folder in which it waits.
std::string withoutFolders(std::string message, const fs::path& workFolder) {
  const std::string start = workFolder.string();
  for (std::size_t at = message.find(start); at != std::string::npos; at = message.find(start, at)) {
    const std::size_t end =
        message.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789/", at + start.size());
    message.erase(at, std::max(message.rfind('/', end) + 1, at + start.size()) - at);
  }
  return message;
}

Json describe(const Services& services, const JobStatus& job) {
  constexpr std::array<std::string_view, 4> kStates{"running", "done", "failed", "cancelled"};
  Json out{{"job", job.id},
           {"kind", job.kind},
           {"state", kStates[static_cast<std::size_t>(job.state)]},
           {"progress", job.progress},
           {"message", withoutFolders(job.message, services.files.workFolder())},
           {"warnings", Json::array()},
           {"sessions", job.result.sessions},
           {"file", nullptr}};
  for (const std::string& warning : job.result.warnings)
    out["warnings"].push_back(withoutFolders(warning, services.files.workFolder()));
  if (std::error_code gone; !job.result.file.empty()) {
    const std::uintmax_t bytes = fs::file_size(job.result.file, gone);
    out["file"] = {{"name", job.result.downloadName},
                   {"bytes", gone ? 0 : bytes},
                   {"url", fmt::format("{}/jobs/{}/file", kApiPrefix, job.id)}};
  }
  return out;
}

Response started(Services& services, const std::string& kind, Jobs::Work work) {
  return jsonResponse(describe(services, services.jobs.start(kind, std::move(work))), 202);
}

std::string exportName(const SessionInfo& session) {
  std::string name = fmt::format("session-{}", session.id);
  for (const std::string& text : {session.participant, session.experimentName}) {
    if (const std::string part = fileNamePart(text); !part.empty()) name += "_" + part;
  }
  return name;
}

Response exportAll(Services& services, const std::vector<SessionId>& ids, Body& body) {
  const ExportFormat format = exportFormatNamed(body->require("format").text());
  const std::string extension(body->flag("zip", false) ? ".zip" : downloadExtension(format));
  std::vector<SessionInfo> sessions;
  double storedBytes = 0;
  for (const std::shared_ptr<Database> database = services.database.borrow(); const SessionId id : ids) {
    SessionReader reader(*database, id);
    const SessionInfo& info = sessions.emplace_back(reader.info());
    const double seconds = info.rateHz > 0 ? static_cast<double>(info.length()) / info.rateHz : 0;
    storedBytes += seconds * storedBytesPerSecond(reader.layout());
  }
  requireRoom(services.files.database, storedBytes * (format == ExportFormat::Csv ? kCsvGrowth : 1));

  return started(
      services, "export",
      [&services, ids, sessions, format, extension](const fs::path& folder, const Progress& progress) {
        const std::shared_ptr<Database> database = services.database.borrow();
        std::vector<std::string> warnings = tryToAnalyse(*database, ids);
        const bool one = ids.size() == 1;
        const std::string stem =
            one ? fmt::format("session-{}", ids[0]) : fmt::format("{}-sessions", ids.size());
        const fs::path file = folder / (stem + extension);
        const ExportResult result = exportSessions(*database, {ids, format, file, progress});
        warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
        return JobResult{ids, warnings, file, (one ? exportName(sessions[0]) : stem) + extension};
      });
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
  const JsonValue list = body->require("sessions");
  std::set<SessionId> ids;
  for (const JsonValue& id : list.list()) ids.insert(id.integer(1, 1'000'000'000));
  if (ids.empty()) list.refuse("name at least one session");
  return exportAll(services, {ids.begin(), ids.end()}, body);
}

Response startBackup(Services& services, const Request&) {
  requireRoom(services.files.database, static_cast<double>(fs::file_size(services.files.database)));
  return started(services, "backup", [&services](const fs::path& folder, const Progress& progress) {
    const std::string name = fmt::format("photic-backup-{:%Y-%m-%d}.db", fmt::gmtime(std::time(nullptr)));
    backUp(*services.database.borrow(), folder / name, progress);
    return JobResult{.file = folder / name, .downloadName = name};
  });
}

Response upload(Services& services, const Request& request) {
  if (request.bodyBytes == 0) throw InputError("The file is empty.");
  const std::shared_ptr<const Upload> stored = services.uploads.receive(request, request.text("name"));
  return jsonResponse(
      {{"upload", stored->id}, {"name", stored->file.filename().string()}, {"bytes", request.bodyBytes}},
      201);
}

// Puts the files side by side, where companions are looked for, and gives the one to open.
fs::path gather(const Held& uploads, const fs::path& folder) {
  fs::path main = uploads.size() == 1 ? folder / uploads[0]->file.filename() : fs::path();
  for (const auto& upload : uploads) {
    const fs::path link = folder / upload->file.filename();
    std::error_code noLink;
    fs::create_hard_link(upload->file, link, noLink);
    if (noLink) fs::copy_file(upload->file, link, fs::copy_options::skip_existing);
    if (asciiLower(link.extension().string()) == ".vhdr") main = link;
  }
  if (main.empty())
    throw InputError(
        "Import one recording at a time. Only BrainVision takes several files, one of them the .vhdr.");
  return main;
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

Response startImport(Services& services, const Request& request) {
  Body body(request);
  Held uploads;
  for (const JsonValue& id : body->require("uploads").list())
    uploads.push_back(services.uploads.find(id.text()));
  const ImportOptions options = importOptions(body);
  body->finish();
  if (uploads.empty()) body->refuse("uploads is empty");
  return started(
      services, "import", [&services, uploads, options](const fs::path& folder, const Progress& progress) {
        const PrivateFolder files(folder / "files");
        const ImportResult result =
            importRecording(*services.database.borrow(), gather(uploads, files.path()), options, progress);
        return afterAdding(services, {result.sessions, result.warnings}, uploads);
      });
}

Response startRestore(Services& services, const Request& request) {
  const Held uploads{services.uploads.find(Body(request)->require("upload").text())};
  return started(services, "restore", [&services, uploads](const fs::path&, const Progress& progress) {
    const RestoreResult restored = restore(*services.database.borrow(), uploads[0]->file, progress);
    JobResult result{restored.restored};
    if (restored.alreadyPresent > 0)
      result.warnings.push_back(fmt::format("Sessions that were already here, and were left as they are: {}.",
                                            restored.alreadyPresent));
    return afterAdding(services, result, uploads);
  });
}

Response listJobs(Services& services, const Request&) {
  Json jobs = Json::array();
  for (const JobStatus& job : services.jobs.all()) jobs.push_back(describe(services, job));
  return jsonResponse({{"jobs", jobs}});
}

Response getJob(Services& services, const Request& request) {
  return jsonResponse(describe(services, services.jobs.status(request.parameter)));
}

Response discardJob(Services& services, const Request& request) {
  services.jobs.discard(request.parameter);
  return emptyResponse();
}

Response download(Services& services, const Request& request) {
  const JobResult result = services.jobs.status(request.parameter).result;
  if (result.file.empty()) throwNotFound("This job has no file, or not yet.");
  return {.type = "application/octet-stream",
          .file = result.file,
          .headers = {{"Content-Disposition", attachmentHeader(result.downloadName)}}};
}

}  // namespace

Routes fileRoutes() {
  return {{"POST", "/sessions/{session}/exports", Lane::Quick, startExport},
          {"POST", "/exports", Lane::Quick, startExportOfSeveral},
          {"POST", "/uploads", Lane::Transfer, upload},
          {"POST", "/imports", Lane::Quick, startImport},
          {"POST", "/backups", Lane::Quick, startBackup},
          {"POST", "/restores", Lane::Quick, startRestore},
          {"GET", "/jobs", Lane::Quick, listJobs},
          {"GET", "/jobs/{id}", Lane::Quick, getJob},
          {"DELETE", "/jobs/{id}", Lane::Slow, discardJob},
          {"GET", "/jobs/{id}/file", Lane::Transfer, download}};
}

}  // namespace photic::web
