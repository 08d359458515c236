#pragma once

#include <span>
#include <string_view>

#include "db/connection.h"

namespace photic {

// The file is from a later version of Photic.
class NewerSchema : public InputError {
 public:
  using InputError::InputError;
};

// Step n takes a database from version n to n + 1. A released step is never edited.
std::span<const std::string_view> migrations();

inline constexpr int kChecksumsSinceVersion = 3;
inline constexpr int kMediaSinceVersion = 3;
inline constexpr int kAnswersSinceVersion = 3;  // with labels and the results of events
inline constexpr int kStudiesSinceVersion = 4;  // with bad channels and further streams
inline constexpr int kPageBytes = 8192;

std::int64_t schemaVersion(Connection& connection);

// Throws InputError, without having written anything, unless this is an empty file or a Photic database of
// at most this version. Returns its version; 0 for an empty file.
int requireKnownSchema(Connection& connection, int newestVersion);

// The name of a table that is not declared as its version has it. Empty if there is none.
std::string findChangedTable(Connection& connection);

// Applies the steps that the database lacks: all of them, or none.
void migrate(Connection& connection, std::span<const std::string_view> steps);

void useWriteAheadLog(Connection& connection);

// The tables whose rows belong to one session, with their columns other than `session`.
struct SessionTable {
  std::string_view name;
  std::string_view key;  // tells a session's rows apart
  std::string_view columns;
  int sinceVersion = 1;
};
std::span<const SessionTable> sessionTables();

}  // namespace photic
