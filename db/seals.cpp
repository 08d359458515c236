#include "db/seals.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "db/checksum.h"
#include "db/schema.h"

namespace photic {
namespace {

struct Part {
  std::string_view name;
  Sealed when;
  std::string query;
  int sinceVersion = 1;
};

Part wholeTable(std::string_view name, Sealed when) {
  const SessionTable& table = *std::ranges::find(sessionTables(), name, &SessionTable::name);
  return {name, when,
          fmt::format("SELECT {} FROM {} WHERE session = ? ORDER BY {}", table.columns, name, table.key),
          table.sinceVersion};
}

// No part holds a session's number, so a copy has the same seals.
const std::vector<Part>& sealedParts() {
  static const std::vector<Part> parts{
      {"participant", Sealed::Setup,
       "SELECT code FROM sessions s JOIN participants p ON p.id = participant WHERE s.id = ?"},
      {"experiment", Sealed::Setup,
       "SELECT name, json, simulated FROM sessions s JOIN experiments e ON e.id = experiment WHERE s.id = ?"},
      {"rate", Sealed::Setup, "SELECT rate_hz FROM sessions WHERE id = ?"},
      wholeTable("setups", Sealed::Setup),
      wholeTable("channels", Sealed::Setup),
      {"scripts", Sealed::Scripts,
       "SELECT '', json FROM stages WHERE session = ?1 "
       "UNION ALL SELECT hash, json FROM scripts WHERE session = ?1 ORDER BY 1",
       3},
      {"pictures and sounds", Sealed::Scripts,
       "SELECT hash, bytes FROM session_media LEFT JOIN media USING (hash) WHERE session = ? ORDER BY hash",
       3},
      {"length", Sealed::Records, "SELECT samples_recorded, samples_lost FROM sessions WHERE id = ?"},
      wholeTable("gaps", Sealed::Records),
      wholeTable("frames", Sealed::Records),
      wholeTable("trials", Sealed::Records),
      wholeTable("trial_labels", Sealed::Records),
      wholeTable("late_scripts", Sealed::Records),
      wholeTable("events", Sealed::Records),
      wholeTable("block_stamps", Sealed::Records),
      wholeTable("decisions", Sealed::Records),
      wholeTable("streams", Sealed::Records),
      wholeTable("stream_chunks", Sealed::Records),
      wholeTable("results", Sealed::Analysis),
      wholeTable("event_results", Sealed::Analysis),
      wholeTable("answers", Sealed::Analysis),
      wholeTable("analyses", Sealed::Analysis)};
  return parts;
}

std::int64_t checksumOfPart(Connection& connection, SessionId id, const Part& part) {
  std::int64_t checksum = 0;
  for (Statement rows = connection.query(part.query, id); rows.step();) {
    for (int column = 0; column < rows.columns(); ++column) {
      checksum = rows.isNull(column) ? ~checksum : checksumOf(rows.storedBytes(column), checksum);
    }
  }
  return checksum;
}

void sealPart(Connection& connection, SessionId id, const Part& part) {
  connection.run("INSERT OR REPLACE INTO seals VALUES (?, ?, ?)", id, part.name,
                 checksumOfPart(connection, id, part));
}

// Seals that cannot be read say nothing against the session.
std::map<std::string, std::int64_t, std::less<>> storedSeals(Connection& connection, SessionId id) {
  std::map<std::string, std::int64_t, std::less<>> seals;
  if (schemaVersion(connection) < kChecksumsSinceVersion) return seals;
  try {
    Statement rows = connection.query("SELECT part, checksum FROM seals WHERE session = ?", id);
    while (rows.step()) seals[rows.text(0)] = rows.integer(1);
  } catch (const DamagedError&) {
    seals.clear();
  }
  return seals;
}

}  // namespace

void seal(Connection& connection, SessionId id, Sealed parts) {
  for (const Part& part : sealedParts()) {
    if (part.when == parts) sealPart(connection, id, part);
  }
}

void unseal(Connection& connection, SessionId id, Sealed parts) {
  for (const Part& part : sealedParts()) {
    if (part.when == parts) connection.run("DELETE FROM seals WHERE session = ? AND part = ?", id, part.name);
  }
}

void sealParticipant(Connection& connection, SessionId id) {
  sealPart(connection, id, sealedParts().front());
}

void sealWhole(Connection& connection, SessionId id) {
  seal(connection, id, Sealed::Setup);
  seal(connection, id, Sealed::Scripts);
  seal(connection, id, Sealed::Records);
  if (connection.integer("SELECT final FROM analyses WHERE session = ?", id) != 0)
    seal(connection, id, Sealed::Analysis);
}

SealCheck checkSeals(Connection& connection, SessionId id) {
  const auto seals = storedSeals(connection, id);
  const std::int64_t version = schemaVersion(connection);
  SealCheck check{.recordsSealed = seals.contains("trials")};
  for (const Part& part : sealedParts()) {
    if (part.sinceVersion > version) continue;
    try {
      const std::int64_t checksum = checksumOfPart(connection, id, part);
      const auto stored = seals.find(part.name);
      if (stored != seals.end() && stored->second != checksum) check.broken.emplace_back(part.name);
    } catch (const DamagedError&) {
      check.broken.emplace_back(part.name);
    }
  }
  return check;
}

}  // namespace photic
