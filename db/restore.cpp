#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <tuple>

#include "db/certifications.h"
#include "db/connection.h"
#include "db/library.h"
#include "db/maintenance.h"
#include "db/participants.h"
#include "db/rebuild.h"
#include "db/schema.h"
#include "db/staged_file.h"
#include "db/stored_signal.h"
#include "db/studies.h"

namespace photic {
namespace {

// A backup as it is or, if SQLite cannot read all of it, rebuilt from the rows that are left.
class OpenedBackup {
 public:
  OpenedBackup(const std::filesystem::path& file, const std::filesystem::path& beside,
               const Progress& progress) {
    std::exception_ptr refusal;
    try {
      database_.emplace(file, Database::ReadOnly{});
      requireSound(*database_);
      return;
    } catch (const NewerSchema&) {
      throw;
    } catch (const Error&) {
      refusal = std::current_exception();
    }
    database_.reset();
    // Reading the file's bytes would drop this process's locks on it.
    if (std::error_code none;
        !std::filesystem::is_regular_file(file, none) || std::filesystem::equivalent(file, beside, none))
      std::rethrow_exception(refusal);
    rebuilt_.emplace(beside, StagedFile::Draft::Hidden);
    database_.emplace(rebuilt_->draftPath(), Database::IfMissing::Refuse);
    if (rebuildFromPages(file, *database_, progress) == 0) std::rethrow_exception(refusal);
  }

  Database& database() { return *database_; }
  bool rebuilt() const { return rebuilt_.has_value(); }

 private:
  std::optional<StagedFile> rebuilt_;
  std::optional<Database> database_;
};

// Also those of which only a part is left. A stray row with a damaged number is no session.
std::vector<SessionId> sessionsIn(Connection& connection) {
  Statement rows = connection.query(R"sql(
      SELECT id FROM sessions UNION SELECT session FROM setups WHERE session IN
        (SELECT session FROM channels UNION SELECT session FROM trials)
      EXCEPT SELECT id FROM sessions WHERE state IN ('importing', 'deleting') ORDER BY 1)sql");
  std::vector<SessionId> ids;
  while (rows.step()) ids.push_back(rows.integer(0));
  return ids;
}

// What there is of a session; the greater wins. Scripts are left out, since they can be worked out again.
using Completeness = std::tuple<std::int64_t, std::int64_t, std::int64_t, bool, bool>;

Completeness completenessOf(Database& database, const SessionCheck& check) {
  if (std::ranges::count(check.brokenParts, "samples") > 0 || check.layoutBroken()) return {};
  const SessionInfo info = database.session(check.session);
  std::int64_t samples = info.samplesRecorded;
  for (const Gap& gap : check.damage) samples -= gap.count;
  const auto rowsOf = [&](std::string_view table) -> std::int64_t {
    if (std::ranges::count(check.brokenParts, table) > 0) return 0;
    return database.connection().integer(fmt::format("SELECT count(*) FROM {} WHERE session = ?", table),
                                         info.id);
  };
  // Without an amplifier, only the frames tell how far a session had got.
  return {samples, rowsOf("trials"), rowsOf("frames"),
          info.state != SessionState::Running && info.state != SessionState::Interrupted, check.whole()};
}

class Restorer {
 public:
  Restorer(Database& database, OpenedBackup& backup, IfDamaged ifDamaged)
      : database_(database), source_(backup.database()), rebuilt_(backup.rebuilt()), ifDamaged_(ifDamaged) {}

  RestoreResult result;

  void restoreSession(SessionId id, const Progress& progress) {
    const Transaction snapshot(source_.connection(), Transaction::Kind::Read);
    const SessionCheck check = checkSession(source_, id, progressOfStep(progress, 0, 2));
    const SessionId local = database_.connection().integer(
        "SELECT id FROM sessions WHERE uid = ? AND state NOT IN ('importing', 'deleting') ORDER BY "
        "samples_recorded DESC",
        sessionUid(source_.connection(), id));
    if (local != 0 &&
        (database_.session(local).state == SessionState::Running ||
         completenessOf(database_, checkSession(database_, local)) >= completenessOf(source_, check))) {
      ++result.alreadyPresent;
      if (!check.whole())
        result.warnings.push_back(
            fmt::format("Session {} of the backup is damaged, but the copy here has at least as much.", id));
      return;
    }
    if (!check.whole()) result.damaged.push_back(id);
    if (!check.whole() && ifDamaged_ == IfDamaged::Leave) {
      result.warnings.push_back(check.describe() +
                                " It was not restored; --salvage keeps what is left of it.");
      return;
    }
    try {
      const Progress copying = progressOfStep(progress, 1, 2);
      result.restored.push_back(local == 0 ? copyChecked(source_, check, database_, id, copying)
                                           : replace(local, check, copying));
    } catch (const InputError&) {
      if (check.whole()) result.damaged.push_back(id);
      result.warnings.push_back(
          fmt::format("Session {} is damaged, and too little is left of it to be restored.", id));
      return;
    }
    if (!check.whole()) {
      result.warnings.push_back(
          fmt::format("{} What is left of it is now session {}.", check.describe(), result.restored.back()));
    } else if (rebuilt_ && !check.checksummed) {
      result.warnings.push_back(fmt::format(
          "Session {} comes from a damaged file and has no checksums, so some of it may be wrong or missing.",
          result.restored.back()));
    }
  }

  void restoreTheRest() {
    for (const LibraryEntry& listed : listLibrary(source_)) {
      const LibraryEntry entry = findInLibrary(source_, listed.id).value();
      if (database_.connection().integer("SELECT 1 FROM library WHERE name = ? AND json = ?", entry.name,
                                         entry.json) == 0) {
        saveToLibrary(database_, {.name = entry.name, .json = entry.json});
        ++result.experiments;
      }
    }
    result.studies = copyStudies(source_, database_);
    result.certifications = copyCertifications(source_, database_);
    if (const std::optional<Calibration> calibration = source_.calibration();
        calibration && !database_.calibration()) {
      database_.storeCalibration(*calibration);
    }
  }

 private:
  // By way of a second copy, so that the session keeps its number and is never absent, whenever the power
  // fails.
  SessionId replace(SessionId local, const SessionCheck& check, const Progress& progress) {
    const SessionId spare = copyChecked(source_, check, database_, 0, progress);
    // What was added or corrected here stays.
    if (const std::string code = database_.session(local).participant; !code.empty())
      setParticipant(database_, spare, code);
    database_.connection().run(
        "INSERT OR IGNORE INTO models SELECT ?, purpose, stored_at, json FROM models WHERE session = ?",
        spare, local);
    database_.connection().run(
        "INSERT OR IGNORE INTO bad_channels SELECT ?, position FROM bad_channels WHERE session = ?", spare,
        local);
    database_.connection().run(
        "INSERT OR REPLACE INTO study_sessions SELECT ?, study_uid, step, counted FROM study_sessions "
        "WHERE session = ?",
        spare, local);
    deleteSession(database_, local);
    Database reading(database_.path(), Database::ReadOnly{});
    const SessionId kept = copyChecked(reading, {.session = spare}, database_, local);
    deleteSession(database_, spare);
    result.replaced.push_back(kept);
    return kept;
  }

  Database& database_;
  Database& source_;
  bool rebuilt_;
  IfDamaged ifDamaged_;
};

}  // namespace

RestoreResult restore(Database& database, const std::filesystem::path& backup, const Progress& progress,
                      IfDamaged ifDamaged) {
  checkBeforeRecording(database);
  OpenedBackup source(backup, database.path(), [&](double) { return !progress || progress(0); });
  sweepAbandoned(database);
  std::vector<SessionId> ids = sessionsIn(source.database().connection());
  // Those that can keep their numbers go first, before one that cannot takes such a number.
  std::stable_partition(ids.begin(), ids.end(), [&](SessionId id) {
    return database.connection().integer("SELECT 1 FROM sessions WHERE id = ?", id) == 0;
  });

  Restorer restorer(database, source, ifDamaged);
  RestoreResult& result = restorer.result;
  if (source.rebuilt()) {
    result.warnings.emplace_back(
        "The backup is damaged, so it was read page by page. Saved experiments, studies, certifications and "
        "trained "
        "decoders have no checksums, and may be wrong or missing.");
  }
  const auto kept = [&] {
    return fmt::format("These sessions were restored, and stay: {}. Restore the backup again for the others.",
                       fmt::join(result.restored, ", "));
  };
  try {
    for (std::size_t i = 0; i < ids.size(); ++i)
      restorer.restoreSession(ids[i], progressOfStep(progress, i, ids.size()));
    restorer.restoreTheRest();
  } catch (const Cancelled&) {
    if (result.restored.empty()) throw;
    throw Cancelled(kept());
  } catch (const Error& error) {
    if (result.restored.empty()) throw;
    throw Error(fmt::format("{} {}", error.what(), kept()));
  }
  const bool gained = result.restored.size() + result.alreadyPresent + result.experiments +
                          result.certifications + result.studies >
                      0;
  if (!gained && !result.warnings.empty()) {
    throw InputError(
        fmt::format("Nothing was restored from {}. {}", backup.string(), fmt::join(result.warnings, " ")));
  }
  return result;
}

}  // namespace photic
