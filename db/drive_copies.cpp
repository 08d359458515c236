#include "db/drive_copies.h"

#include <fmt/format.h>

#include <algorithm>

#include "db/bad_channels.h"
#include "db/checksum.h"
#include "db/maintenance.h"
#include "db/notes.h"
#include "db/staged_file.h"
#include "db/stored_signal.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

// Changes with all that can change after a session has ended, and is the same in its copy.
std::int64_t revisionOf(Database& database, SessionId id) {
  Statement row = database.connection().query(R"sql(
      SELECT printf('%s %d %d %s %s%s', uid, samples_recorded, (SELECT final FROM analyses WHERE session = ?1),
                    (SELECT max(stored_at) FROM models WHERE session = ?1), code,
                    (SELECT iif(kind = 'note' AND e.code = ?2, ' ' || number, '') FROM events e
                     WHERE session = ?1 ORDER BY number DESC LIMIT 1))
      FROM sessions s JOIN participants p ON p.id = participant WHERE s.id = ?1)sql",
                                              id, kLateNoteCode);
  if (!row.step()) return 0;
  return checksumOf(fmt::format("{}{}", row.text(0), fmt::join(badChannels(database, id), " bad ")));
}

struct CopyOnDrive {
  std::int64_t revision = 0;
  std::int64_t samples = 0;
};

// Empty unless the file holds one session, and that is whole.
std::optional<CopyOnDrive> readCopy(const fs::path& file, const Progress& progress) {
  try {
    Database copy(file, Database::ReadOnly{});
    const Verification check = verifyDatabase(copy, progress);
    if (!check.sound() || check.sessions.size() != 1) return std::nullopt;
    const SessionId id = check.sessions[0].session;
    return CopyOnDrive{revisionOf(copy, id), copy.session(id).samplesRecorded};
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

DriveCopier::DriveCopier(Database& database, const fs::path& drive)
    : database_(database), folder_(drive / "photic-sessions") {
  if (std::error_code none; !fs::is_directory(drive, none)) {
    throw InputError(
        fmt::format("{} is no folder. Name the place where the drive is mounted.", drive.string()));
  }
  // What was being written when the drive was last pulled out.
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
    if (entry.path().filename().string().starts_with(".photic-")) fs::remove(entry, ignored);
  }
}

bool DriveCopier::copy(const SessionInfo& session, std::int64_t revision, const Progress& progress) {
  // The uid tells apart the sessions of two boxes that share a drive. It may come from anybody's file.
  const auto mark = static_cast<std::uint32_t>(checksumOf(sessionUid(database_.connection(), session.id)));
  const fs::path file = folder_ / fmt::format("session-{}-{:08x}.sqlite", session.id, mark);
  const std::optional<CopyOnDrive> old = readCopy(file, progressOfStep(progress, 0, 4));
  if (old && (old->revision == revision || old->samples > session.samplesRecorded)) return false;

  if (std::error_code error; !fs::create_directory(folder_, error) && error) {
    throw Error(fmt::format("Cannot write {}: {}.", folder_.string(), error.message()));
  }
  StagedFile draft(file, StagedFile::Draft::Hidden);
  SessionCheck check;
  {
    const Transaction snapshot(database_.connection(), Transaction::Kind::Read);
    check = checkSession(database_, session.id, progressOfStep(progress, 1, 4));
    if (!check.whole() && old)
      throw Error(check.describe() + " Its older copy on the drive is whole, and was kept.");
    Database copy(draft.draftPath(), Database::IfMissing::Refuse);
    copyChecked(database_, check, copy, session.id, progressOfStep(progress, 2, 4));
  }
  draft.syncAndForget();
  if (!readCopy(draft.draftPath(), progressOfStep(progress, 3, 4))) {
    throw Error("Its copy does not read back as it was written. The drive is failing; use another.");
  }
  draft.publish();
  if (!check.whole()) throw Error(check.describe() + " What is left of it was copied.");
  return true;
}

DriveCopier::Round DriveCopier::copyWhatIsMissing(const Progress& progress) {
  Round round;
  std::vector<SessionInfo> sessions = database_.sessions();
  // The newest are the least likely to have a copy.
  std::ranges::reverse(sessions);
  for (std::size_t i = 0; i < sessions.size(); ++i) {
    const SessionId id = sessions[i].id;
    const std::int64_t revision = revisionOf(database_, id);
    if (sessions[i].state == SessionState::Running || settled_.contains({id, revision})) continue;
    std::string problem;
    try {
      if (copy(sessions[i], revision, progressOfStep(progress, i, sessions.size())))
        round.copied.insert(round.copied.begin(), id);
      else
        ++round.alreadyThere;
    } catch (const Cancelled&) {
      throw Cancelled("The copies that were finished stay.");
    } catch (const std::exception& error) {
      problem = fmt::format("Session {} has no whole copy on the drive. {}", id, error.what());
      round.problems.push_back(problem);
    }
    settled_.insert({id, revision});
    database_.connection().run(R"sql(
        INSERT OR REPLACE INTO drive_copies SELECT uid, ?, strftime('%Y-%m-%dT%H:%M:%SZ', 'now'), ? FROM sessions WHERE id = ?)sql",
                               revision, problem, id);
  }
  return round;
}

bool hasDriveCopy(Database& database, SessionId id) {
  return database.connection().integer(
             "SELECT 1 FROM sessions JOIN drive_copies USING (uid) WHERE id = ? AND revision = ? AND problem "
             "= ''",
             id, revisionOf(database, id)) != 0;
}

CopySummary summariseCopies(Database& database) {
  CopySummary summary;
  for (const SessionInfo& session : database.sessions()) {
    if (session.state != SessionState::Running && !hasDriveCopy(database, session.id))
      summary.uncopied.push_back(session.id);
  }
  for (Statement rows =
           database.connection().query("SELECT tried_at, problem FROM drive_copies ORDER BY tried_at");
       rows.step();) {
    if (rows.text(1).empty())
      summary.lastCopyAt = rows.text(0);
    else
      summary.problems.push_back(rows.text(1));
  }
  return summary;
}

}  // namespace photic
