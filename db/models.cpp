#include "db/models.h"

#include "db/connection.h"

namespace photic {
namespace {

std::string_view nameOf(ModelPurpose purpose) {
  return purpose == ModelPurpose::Trained ? "trained" : "used";
}

}  // namespace

void storeModel(Database& database, SessionId id, ModelPurpose purpose, const std::string& json) {
  // REPLACE gives the row a new rowid, which orders the models even on a box whose date is wrong.
  database.connection().run(
      "INSERT OR REPLACE INTO models VALUES (?, ?, strftime('%Y-%m-%dT%H:%M:%SZ', 'now'), ?)", id,
      nameOf(purpose), json);
}

std::optional<StoredModel> findModel(Database& database, SessionId id, ModelPurpose purpose) {
  Statement row = database.connection().query(
      "SELECT stored_at, json FROM models WHERE session = ? AND purpose = ?", id, nameOf(purpose));
  if (!row.step()) return std::nullopt;
  return StoredModel{id, row.text(0), row.text(1)};
}

std::vector<SessionId> sessionsWithModels(Database& database, const std::string& participant) {
  Statement rows = database.connection().query(R"sql(
      SELECT s.id FROM models m JOIN sessions s ON s.id = m.session JOIN participants p ON p.id = s.participant
      WHERE purpose = ? AND code = ? AND code != '' AND state NOT IN ('importing', 'deleting')
      ORDER BY m.rowid DESC)sql",
                                               nameOf(ModelPurpose::Trained), participant);
  std::vector<SessionId> sessions;
  while (rows.step()) sessions.push_back(rows.integer(0));
  return sessions;
}

}  // namespace photic
