#pragma once

#include <filesystem>
#include <vector>

#include "db/database.h"
#include "db/progress.h"
#include "db/verify.h"

namespace photic {

// All of these may run, in any process, while a session is being recorded.

// Removes the session for good and gives its disk space back. Throws InputError if it is still running.
void deleteSession(Database& database, SessionId id);

// Removes a session whose import or copy has failed. What this cannot remove, a later sweep does.
void discardSession(Database& database, SessionId id) noexcept;

// Removes what an import or a deletion that was killed has left behind.
void sweepAbandoned(Database& database);

struct BackupResult {
  std::filesystem::path file;
  Verification check;  // of the copy, as read back from its disk

  // Empty if the database is sound.
  std::vector<std::string> warnings() const;
};

// A consistent copy of the whole database in one file. A failure leaves no partial file. The copy of a
// damaged database is kept, but never replaces a file: if `out` exists, it gets "-damaged" in its name.
BackupResult backUp(Database& database, const std::filesystem::path& out, const Progress& progress = {});

enum class IfDamaged { Leave, Salvage };

struct RestoreResult {
  std::vector<SessionId> restored;  // their numbers in this database
  std::vector<SessionId> replaced;  // those of them that took the place of a less complete copy
  std::size_t alreadyPresent = 0;
  std::size_t experiments = 0;  // added to the library
  std::size_t certifications = 0;
  std::size_t studies = 0;
  std::vector<SessionId> damaged;  // their numbers in the backup
  std::vector<std::string> warnings;
};

// Adds the backup's sessions, saved experiments, studies and certifications that the database lacks. Of two
// copies of a session, the more complete one stays. A session keeps its number if that is free. The backup
// may be damaged; InputError is thrown if nothing in it can be used. If this is cancelled, finished sessions
// stay.
RestoreResult restore(Database& database, const std::filesystem::path& backup, const Progress& progress = {},
                      IfDamaged ifDamaged = IfDamaged::Leave);

// Copies a session whole, in short transactions. It appears only once it is complete. Throws InputError if
// it is damaged.
enum class Numbering { Next, KeepIfFree };
SessionId copySession(Database& from, SessionId id, Database& to, Numbering numbering,
                      const Progress& progress = {});
// The same for a session that was checked in the same snapshot. Damaged samples become gaps, and the copy
// gets a warning. It has the number `wanted` if that is free.
SessionId copyChecked(Database& from, const SessionCheck& check, Database& to, SessionId wanted,
                      const Progress& progress = {});

// Throws InputError unless SQLite finds the file's structure sound.
void requireSound(Database& database);

}  // namespace photic
