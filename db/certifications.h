#pragma once

#include <string>
#include <vector>

#include "db/database.h"

// The results of `photic certify`. They belong to no session.
namespace photic {

struct StoredCertification {
  std::int64_t id = 0;
  std::string label;
  std::string startedAt;  // ISO 8601, UTC
  std::string json;       // opaque to this layer
};

// Adds one whose id is 0, and otherwise replaces it. Returns the id.
std::int64_t storeCertification(Database& database, const StoredCertification& certification);
// These two throw InputError if there is no such certification.
StoredCertification loadCertification(Database& database, std::int64_t id);
void deleteCertification(Database& database, std::int64_t id);
bool hasCertification(Database& database, std::int64_t id);
// Oldest first.
std::vector<std::int64_t> certificationIds(Database& database);

// Adds those of `from` that `to` lacks, under their own numbers where those are free. Returns how many.
std::size_t copyCertifications(Database& from, Database& to);

}  // namespace photic
