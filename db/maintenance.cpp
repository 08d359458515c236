#include "db/maintenance.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>

#include "core/c_handle.h"
#include "db/certifications.h"
#include "db/library.h"
#include "db/lock_file.h"
#include "db/rows.h"
#include "db/schema.h"
#include "db/staged_file.h"

namespace photic {
namespace {

constexpr int kPagesPerStep = 256;

void deleteRows(Database& database, const SessionTable& table, SessionId id) {
  const bool bulky = table.name == "sample_chunks" || table.name == "overview_tiles";
  Connection& connection = database.connection();
  Statement remove(connection, fmt::format("DELETE FROM {0} WHERE session = ?1 AND ({1}) IN "
                                           "(SELECT {1} FROM {0} WHERE session = ?1 LIMIT {2})",
                                           table.name, table.key, bulky ? 32 : 5000));
  for (remove.run(id); connection.changes() > 0; remove.run(id)) yieldToEngine(database.path());
}

void releaseFreePages(Database& database) {
  Connection& connection = database.connection();
  for (std::int64_t left = connection.integer("PRAGMA freelist_count"); left > 0; left -= kPagesPerStep) {
    connection.execute(fmt::format("PRAGMA incremental_vacuum({})", kPagesPerStep));
    yieldToEngine(database.path());
  }
  // The file shrinks at a checkpoint.
  sqlite3_wal_checkpoint(connection.handle(), nullptr);
}

void purge(Database& database, SessionId id) {
  for (const SessionTable& table : sessionTables()) deleteRows(database, table, id);
  Connection& connection = database.connection();
  Transaction transaction(connection);
  connection.run("DELETE FROM sessions WHERE id = ?", id);
  connection.execute(R"sql(
      DELETE FROM participants WHERE id NOT IN (SELECT participant FROM sessions);
      DELETE FROM experiments WHERE id NOT IN (SELECT experiment FROM sessions))sql");
  transaction.commit();
  releaseFreePages(database);
}

// A backup that was taken during a session holds less of it than a later one.
bool alreadyHas(Database& database, Database& source, const SessionInfo& session) {
  Statement uid = source.connection().query("SELECT uid FROM sessions WHERE id = ?", session.id);
  return uid.step() && database.connection().integer(R"sql(
      SELECT 1 FROM sessions WHERE uid = ? AND state NOT IN ('importing', 'deleting')
      AND samples_recorded >= ?)sql",
                                                     uid.text(0), session.samplesRecorded) != 0;
}

std::size_t restoreLibrary(Database& database, Database& source) {
  std::size_t added = 0;
  for (const LibraryEntry& listed : listLibrary(source)) {
    const LibraryEntry entry = findInLibrary(source, listed.id).value();
    if (database.connection().integer("SELECT 1 FROM library WHERE name = ? AND json = ?", entry.name,
                                      entry.json) == 0) {
      saveToLibrary(database, {.name = entry.name, .json = entry.json});
      ++added;
    }
  }
  return added;
}

}  // namespace

void deleteSession(Database& database, SessionId id) {
  if (database.session(id).state == SessionState::Running) {
    throw InputError(fmt::format("Session {} is still running. Stop it first.", id));
  }
  {
    const UniqueFd alive = tryLock(database.path(), id);
    database.connection().run("UPDATE sessions SET state = ? WHERE id = ?", kDeleting, id);
    purge(database, id);
  }
  sweepAbandoned(database);
}

void discardSession(Database& database, SessionId id) noexcept {
  try {
    purge(database, id);
  } catch (const std::exception&) {
    return;
  }
}

void sweepAbandoned(Database& database) {
  Connection& connection = database.connection();
  const std::string_view next = "SELECT min(id) FROM sessions WHERE id > ? AND state IN (?, ?)";
  for (SessionId id = 0; (id = connection.integer(next, id, kImporting, kDeleting)) != 0;) {
    // Its writer may have finished just before the lock came free.
    const UniqueFd lock = tryLock(database.path(), id);
    if (lock && connection.integer(next, id - 1, kImporting, kDeleting) == id) purge(database, id);
  }
}

void backUp(Database& database, const std::filesystem::path& out, const Progress& progress) {
  requireNotDatabase(out, database.path());
  StagedFile file(out, StagedFile::Draft::Hidden);
  {
    Connection copy(file.draftPath(), Connection::Access::ReadWrite);
    copy.execute("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    {
      // Without one snapshot, the copy would start again after each commit of a recording.
      const Transaction snapshot(database.connection(), Transaction::Kind::Read);
      database.connection().integer("SELECT count(*) FROM sessions");
      const CHandle<sqlite3_backup, sqlite3_backup_finish> backup(
          sqlite3_backup_init(copy.handle(), "main", database.connection().handle(), "main"));
      if (!backup) copy.check(sqlite3_errcode(copy.handle()));
      for (int status = SQLITE_OK; status != SQLITE_DONE;) {
        status = sqlite3_backup_step(backup.get(), 2 * kPagesPerStep);
        if (status != SQLITE_OK && status != SQLITE_DONE) {
          throw Error(fmt::format("Cannot back up to {}: {}. Check the free space there.", out.string(),
                                  sqlite3_errstr(status)));
        }
        file.sync();
        reportProgress(progress, 1 - sqlite3_backup_remaining(backup.get()) /
                                         std::max(1.0, 1.0 * sqlite3_backup_pagecount(backup.get())));
      }
    }
    copy.execute("PRAGMA journal_mode = DELETE");
    copy.run("UPDATE sessions SET state = 'interrupted', message = ? WHERE state = 'running'",
             kCopiedMessage);
  }
  file.sync();
  file.publish();
}

void requireSound(Database& database) {
  bool sound = false;
  try {
    Statement check = database.connection().query("PRAGMA quick_check(1)");
    sound = check.step() && check.text(0) == "ok";
  } catch (const Error&) {
    sound = false;
  }
  if (!sound) {
    throw InputError(fmt::format("{} is damaged or incomplete. Copy it again from where it came.",
                                 database.path().string()));
  }
}

RestoreResult restore(Database& database, const std::filesystem::path& backup, const Progress& progress) {
  Database source(backup, Database::ReadOnly{});
  requireSound(source);
  sweepAbandoned(database);

  RestoreResult result;
  std::vector<SessionId> missing;
  for (const SessionInfo& session : source.sessions()) {
    if (alreadyHas(database, source, session)) {
      ++result.alreadyPresent;
    } else {
      missing.push_back(session.id);
    }
  }
  // Those that can keep their numbers go first, before one that cannot takes such a number.
  std::stable_partition(missing.begin(), missing.end(), [&](SessionId id) {
    return database.connection().integer("SELECT 1 FROM sessions WHERE id = ?", id) == 0;
  });
  for (const SessionId id : missing) {
    result.restored.push_back(copySession(source, id, database, Numbering::KeepIfFree,
                                          progressOfStep(progress, result.restored.size(), missing.size())));
  }
  result.experiments = restoreLibrary(database, source);
  result.certifications = copyCertifications(source, database);
  if (const std::optional<Calibration> calibration = source.calibration();
      calibration && !database.calibration()) {
    database.storeCalibration(*calibration);
  }
  return result;
}

}  // namespace photic
