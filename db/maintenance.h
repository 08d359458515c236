#pragma once

#include <filesystem>
#include <vector>

#include "db/database.h"
#include "db/progress.h"

namespace photic {

// All of these may run, in any process, while a session is being recorded.

// Removes the session for good and gives its disk space back. Throws InputError if it is still running.
void deleteSession(Database& database, SessionId id);

// Removes a session that was never completed. What this cannot remove, a later sweep does.
void discardSession(Database& database, SessionId id) noexcept;

// Removes what an import or a deletion that was killed has left behind.
void sweepAbandoned(Database& database);

// A consistent copy of the whole database in one file. A failure leaves no partial file.
void backUp(Database& database, const std::filesystem::path& out, const Progress& progress = {});

struct RestoreResult {
  std::vector<SessionId> restored;  // their numbers in this database
  std::size_t alreadyPresent = 0;
  std::size_t experiments = 0;  // added to the library
  std::size_t certifications = 0;
};

// Adds the backup's sessions, saved experiments and certifications that the database lacks; nothing is
// removed or replaced. A session keeps its number if that is free. Throws InputError for a file that is no
// sound backup.
RestoreResult restore(Database& database, const std::filesystem::path& backup, const Progress& progress = {});

// Copies a session whole, in short transactions. It appears only once it is complete.
enum class Numbering { Next, KeepIfFree };
SessionId copySession(Database& from, SessionId id, Database& to, Numbering numbering,
                      const Progress& progress = {});

// Throws InputError unless SQLite finds the file's structure sound.
void requireSound(Database& database);

}  // namespace photic
