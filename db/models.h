#pragma once

#include <string>
#include <vector>

#include "db/database.h"

// Trained decoders. Each is kept with a session, so it is copied and deleted with it. The JSON is opaque
// here.
namespace photic {

enum class ModelPurpose {
  Trained,  // from this session, for its participant's later ones
  Used,     // what made this session's decisions
};

struct StoredModel {
  SessionId session = 0;
  std::string storedAt;  // ISO 8601, UTC
  std::string json;
};

// Replaces the one that the session had for that purpose.
void storeModel(Database& database, SessionId id, ModelPurpose purpose, const std::string& json);
std::optional<StoredModel> findModel(Database& database, SessionId id, ModelPurpose purpose);
// The sessions that hold a model trained for this participant, the last one stored first. An empty code
// names nobody, and has none.
std::vector<SessionId> sessionsWithModels(Database& database, const std::string& participant);

}  // namespace photic
