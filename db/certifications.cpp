#include "db/certifications.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "db/connection.h"

namespace photic {
namespace {

[[noreturn]] void refuseUnknown(std::int64_t id) {
  throw InputError(fmt::format("There is no certification {}. `photic certifications` lists them.", id));
}

}  // namespace

std::int64_t storeCertification(Database& database, const StoredCertification& certification) {
  Connection& connection = database.connection();
  connection.run("INSERT OR REPLACE INTO certifications VALUES (nullif(?, 0), ?, ?, ?)", certification.id,
                 certification.label, certification.startedAt, certification.json);
  return connection.lastInsertId();
}

StoredCertification loadCertification(Database& database, std::int64_t id) {
  Statement row =
      database.connection().query("SELECT label, started_at, json FROM certifications WHERE id = ?", id);
  if (!row.step()) refuseUnknown(id);
  return {id, row.text(0), row.text(1), row.text(2)};
}

void deleteCertification(Database& database, std::int64_t id) {
  database.connection().run("DELETE FROM certifications WHERE id = ?", id);
  if (database.connection().changes() == 0) refuseUnknown(id);
}

bool hasCertification(Database& database, std::int64_t id) {
  return database.connection().integer("SELECT 1 FROM certifications WHERE id = ?", id) != 0;
}

std::vector<std::int64_t> certificationIds(Database& database) {
  std::vector<std::int64_t> ids;
  // A backup of schema version 1 is read as it is, and has no such table.
  if (database.connection().integer("SELECT 1 FROM sqlite_master WHERE name = 'certifications'") == 0)
    return ids;
  Statement rows = database.connection().query("SELECT id FROM certifications ORDER BY id");
  while (rows.step()) ids.push_back(rows.integer(0));
  return ids;
}

std::size_t copyCertifications(Database& from, Database& to) {
  std::vector<std::int64_t> ids = certificationIds(from);
  std::stable_partition(ids.begin(), ids.end(), [&](std::int64_t id) { return !hasCertification(to, id); });
  std::size_t added = 0;
  for (const std::int64_t id : ids) {
    StoredCertification copy = loadCertification(from, id);
    if (to.connection().integer("SELECT 1 FROM certifications WHERE started_at = ? AND json = ?",
                                copy.startedAt, copy.json) != 0) {
      continue;
    }
    if (hasCertification(to, id)) copy.id = 0;
    storeCertification(to, copy);
    ++added;
  }
  return added;
}

}  // namespace photic
