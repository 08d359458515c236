#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/error.h"
#include "db/database.h"

namespace photic {

// An experiment that the operator has saved. Changing it does not touch what past sessions ran.
struct LibraryEntry {
  std::int64_t id = 0;
  std::string name;
  std::int64_t revision = 0;  // from 1, and one more with each save
  std::string updatedAt;      // ISO 8601, UTC
  std::string json;
};

// The entry was saved or deleted by somebody else since it was read.
class RevisionConflict : public InputError {
 public:
  using InputError::InputError;
};

// By name, and without the JSON texts.
std::vector<LibraryEntry> listLibrary(Database& database);
std::optional<LibraryEntry> findInLibrary(Database& database, std::int64_t id);

// Adds an entry whose id is 0. Otherwise replaces it, if `revision` is still the stored one, or else throws
// RevisionConflict. Returns the entry as stored.
LibraryEntry saveToLibrary(Database& database, const LibraryEntry& entry);
// False if there was no such entry.
bool deleteFromLibrary(Database& database, std::int64_t id);

}  // namespace photic
