#include "db/library.h"

#include <fmt/format.h>

#include "db/connection.h"

namespace photic {

std::vector<LibraryEntry> listLibrary(Database& database) {
  Statement rows = database.connection().query(
      "SELECT id, name, revision, updated_at FROM library ORDER BY name COLLATE NOCASE, id");
  std::vector<LibraryEntry> entries;
  while (rows.step()) entries.push_back({rows.integer(0), rows.text(1), rows.integer(2), rows.text(3)});
  return entries;
}

std::optional<LibraryEntry> findInLibrary(Database& database, std::int64_t id) {
  Statement row =
      database.connection().query("SELECT name, revision, updated_at, json FROM library WHERE id = ?", id);
  if (!row.step()) return std::nullopt;
  return LibraryEntry{id, row.text(0), row.integer(1), row.text(2), row.text(3)};
}

LibraryEntry saveToLibrary(Database& database, const LibraryEntry& entry) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  if (entry.id != 0 && connection.integer("SELECT 1 FROM library WHERE id = ? AND revision = ?", entry.id,
                                          entry.revision) == 0) {
    throw RevisionConflict(fmt::format(
        "\"{}\" was changed or deleted elsewhere since you opened it. Reload it, or save yours as a copy.",
        entry.name));
  }
  connection.run(
      "INSERT OR REPLACE INTO library VALUES (nullif(?, 0), ?, ?, strftime('%Y-%m-%dT%H:%M:%SZ', 'now'), ?)",
      entry.id, entry.name, entry.id == 0 ? 1 : entry.revision + 1, entry.json);
  LibraryEntry stored = findInLibrary(database, connection.lastInsertId()).value();
  transaction.commit();
  return stored;
}

bool deleteFromLibrary(Database& database, std::int64_t id) {
  database.connection().run("DELETE FROM library WHERE id = ?", id);
  return database.connection().changes() > 0;
}

}  // namespace photic
