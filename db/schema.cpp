#include "db/schema.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>
#include <array>
#include <bit>

#include "core/error.h"

namespace photic {
namespace {

static_assert(std::endian::native == std::endian::little, "blobs are stored as they lie in memory");

constexpr std::int64_t kApplicationId = 0x50484F54;  // "PHOT"
constexpr std::int64_t kHighestCredibleVersion = 1000;

// docs/schema.md describes these tables.
constexpr std::string_view kVersion1 = R"sql(
CREATE TABLE participants (id INTEGER PRIMARY KEY, code TEXT NOT NULL UNIQUE);

CREATE TABLE experiments (id INTEGER PRIMARY KEY, name TEXT NOT NULL, json TEXT NOT NULL);
CREATE INDEX experiments_by_name ON experiments (name);

CREATE TABLE sessions (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  uid TEXT NOT NULL,
  state TEXT NOT NULL,
  message TEXT NOT NULL DEFAULT '',
  started_at TEXT NOT NULL,
  version TEXT NOT NULL,
  participant INTEGER NOT NULL REFERENCES participants,
  experiment INTEGER NOT NULL REFERENCES experiments,
  simulated INTEGER NOT NULL,
  rate_hz REAL NOT NULL,
  samples_recorded INTEGER NOT NULL DEFAULT 0,
  samples_lost INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE setups (
  session INTEGER PRIMARY KEY REFERENCES sessions,
  amplifier TEXT NOT NULL,
  seed TEXT NOT NULL,
  flicker_risk_accepted INTEGER NOT NULL,
  rig_json TEXT NOT NULL,
  display_json TEXT NOT NULL,
  plan_json TEXT NOT NULL
);

CREATE TABLE channels (
  session INTEGER NOT NULL REFERENCES sessions,
  position INTEGER NOT NULL,
  name TEXT NOT NULL,
  role TEXT NOT NULL,
  unit TEXT NOT NULL,
  scale REAL NOT NULL,
  zero_value REAL NOT NULL,
  min_count INTEGER NOT NULL,
  max_count INTEGER NOT NULL,
  skew_s REAL NOT NULL,
  marker_mask INTEGER NOT NULL,
  PRIMARY KEY (session, position)
) WITHOUT ROWID;

CREATE TABLE sample_chunks (
  session INTEGER NOT NULL REFERENCES sessions,
  first_sample INTEGER NOT NULL,
  samples INTEGER NOT NULL,
  arrivals BLOB NOT NULL,
  counts BLOB NOT NULL,
  PRIMARY KEY (session, first_sample)
);

CREATE TABLE overview_tiles (
  session INTEGER NOT NULL REFERENCES sessions,
  level INTEGER NOT NULL,
  tile INTEGER NOT NULL,
  ranges BLOB NOT NULL,
  PRIMARY KEY (session, level, tile)
);

CREATE TABLE gaps (
  session INTEGER NOT NULL REFERENCES sessions,
  first_sample INTEGER NOT NULL,
  samples INTEGER NOT NULL,
  cause TEXT NOT NULL,
  estimated INTEGER NOT NULL,
  PRIMARY KEY (session, first_sample)
) WITHOUT ROWID;

CREATE TABLE frames (
  session INTEGER NOT NULL REFERENCES sessions,
  vblank INTEGER NOT NULL,
  number INTEGER NOT NULL,
  drawn_for INTEGER NOT NULL,
  shown_ns INTEGER NOT NULL,
  PRIMARY KEY (session, vblank, number)
) WITHOUT ROWID;

CREATE TABLE trials (
  session INTEGER NOT NULL REFERENCES sessions,
  number INTEGER NOT NULL,
  name TEXT NOT NULL,
  code INTEGER NOT NULL,
  rest INTEGER NOT NULL,
  sequence INTEGER NOT NULL,
  block INTEGER NOT NULL,
  repeat_of INTEGER,
  start_ns INTEGER NOT NULL,
  duration_ns INTEGER NOT NULL,
  first_vblank INTEGER NOT NULL,
  frames INTEGER NOT NULL,
  PRIMARY KEY (session, number)
) WITHOUT ROWID;

CREATE TABLE events (
  session INTEGER NOT NULL REFERENCES sessions,
  number INTEGER NOT NULL,
  kind TEXT NOT NULL,
  time_ns INTEGER NOT NULL,
  duration_ns INTEGER NOT NULL,
  trial INTEGER,
  code INTEGER NOT NULL,
  text TEXT NOT NULL,
  PRIMARY KEY (session, number)
) WITHOUT ROWID;

CREATE TABLE results (
  session INTEGER NOT NULL REFERENCES sessions,
  trial INTEGER NOT NULL,
  verdict TEXT NOT NULL,
  faults TEXT NOT NULL,
  reason TEXT NOT NULL,
  onset_sample REAL,
  duration_samples REAL,
  onset_source TEXT NOT NULL,
  flip_sample REAL,
  marker_sample REAL,
  light_sample REAL,
  measures_json TEXT NOT NULL,
  PRIMARY KEY (session, trial)
) WITHOUT ROWID;

CREATE TABLE analyses (
  session INTEGER PRIMARY KEY REFERENCES sessions,
  final INTEGER NOT NULL,
  clock BLOB NOT NULL,
  methods TEXT NOT NULL,
  summary_json TEXT NOT NULL
);

CREATE TABLE calibration (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  monitor TEXT NOT NULL,
  mode TEXT NOT NULL,
  lag_ns INTEGER NOT NULL,
  rise_ns INTEGER NOT NULL,
  session INTEGER NOT NULL
);

CREATE TABLE library (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL,
  revision INTEGER NOT NULL,
  updated_at TEXT NOT NULL,
  json TEXT NOT NULL
);
)sql";

constexpr std::string_view kVersion2 = R"sql(
CREATE TABLE block_stamps (
  session INTEGER NOT NULL REFERENCES sessions,
  end_sample INTEGER NOT NULL,
  arrived_ns INTEGER NOT NULL,
  processed_ns INTEGER NOT NULL,
  shown_ns INTEGER,
  PRIMARY KEY (session, end_sample)
) WITHOUT ROWID;

CREATE TABLE decisions (
  session INTEGER NOT NULL REFERENCES sessions,
  selection INTEGER NOT NULL,
  time_ns INTEGER NOT NULL,
  cued TEXT,
  chosen TEXT,
  confidence REAL NOT NULL,
  seconds REAL NOT NULL,
  text TEXT NOT NULL,
  detail_json TEXT NOT NULL,
  PRIMARY KEY (session, selection)
);

CREATE TABLE models (
  session INTEGER NOT NULL REFERENCES sessions,
  purpose TEXT NOT NULL,
  stored_at TEXT NOT NULL,
  json TEXT NOT NULL,
  PRIMARY KEY (session, purpose)
);

CREATE TABLE certifications (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  label TEXT NOT NULL,
  started_at TEXT NOT NULL,
  json TEXT NOT NULL
);
)sql";

constexpr std::string_view kVersion3 = R"sql(
ALTER TABLE sample_chunks ADD COLUMN checksum INTEGER;
ALTER TABLE overview_tiles ADD COLUMN checksum INTEGER;

CREATE TABLE seals (
  session INTEGER NOT NULL REFERENCES sessions,
  part TEXT NOT NULL,
  checksum INTEGER NOT NULL,
  PRIMARY KEY (session, part)
) WITHOUT ROWID;

CREATE TABLE drive_copies (
  uid TEXT PRIMARY KEY,
  revision INTEGER NOT NULL,
  tried_at TEXT NOT NULL,
  problem TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE scripts (
  session INTEGER NOT NULL REFERENCES sessions,
  hash TEXT NOT NULL,
  json TEXT NOT NULL,
  PRIMARY KEY (session, hash)
);

CREATE TABLE media (hash TEXT PRIMARY KEY, bytes BLOB NOT NULL);

CREATE TABLE session_media (
  session INTEGER NOT NULL REFERENCES sessions,
  hash TEXT NOT NULL,
  PRIMARY KEY (session, hash)
) WITHOUT ROWID;

CREATE TABLE stages (session INTEGER PRIMARY KEY REFERENCES sessions, json TEXT NOT NULL);

CREATE TABLE late_scripts (
  session INTEGER NOT NULL REFERENCES sessions,
  sequence INTEGER NOT NULL,
  hash TEXT NOT NULL,
  json TEXT NOT NULL,
  PRIMARY KEY (session, sequence)
);

CREATE TABLE trial_labels (
  session INTEGER NOT NULL REFERENCES sessions,
  trial INTEGER NOT NULL,
  condition TEXT NOT NULL,
  variables_json TEXT NOT NULL,
  picture TEXT NOT NULL,
  PRIMARY KEY (session, trial)
) WITHOUT ROWID;

CREATE TABLE event_results (
  session INTEGER NOT NULL REFERENCES sessions,
  trial INTEGER NOT NULL,
  number INTEGER NOT NULL,
  name TEXT NOT NULL,
  code INTEGER NOT NULL,
  verdict TEXT NOT NULL,
  reason TEXT NOT NULL,
  onset_sample REAL,
  onset_source TEXT NOT NULL,
  picture TEXT NOT NULL,
  PRIMARY KEY (session, trial, number)
) WITHOUT ROWID;

CREATE TABLE answers (
  session INTEGER NOT NULL REFERENCES sessions,
  trial INTEGER NOT NULL,
  response TEXT NOT NULL,
  correct INTEGER,
  press_sample REAL,
  reaction_s REAL,
  live_reaction_s REAL,
  PRIMARY KEY (session, trial)
) WITHOUT ROWID;
)sql";

constexpr std::string_view kVersion4 = R"sql(
CREATE TABLE bad_channels (
  session INTEGER NOT NULL REFERENCES sessions,
  position INTEGER NOT NULL,
  PRIMARY KEY (session, position)
) WITHOUT ROWID;

CREATE TABLE studies (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  uid TEXT NOT NULL,
  revision INTEGER NOT NULL,
  name TEXT NOT NULL,
  description TEXT NOT NULL,
  authors TEXT NOT NULL,
  licence TEXT NOT NULL,
  group_count INTEGER NOT NULL,
  reference TEXT NOT NULL,
  ground TEXT NOT NULL,
  mains_hz REAL
);

CREATE TABLE study_steps (
  study INTEGER NOT NULL REFERENCES studies,
  number INTEGER NOT NULL,
  position INTEGER NOT NULL,
  name TEXT NOT NULL,
  json TEXT NOT NULL,
  PRIMARY KEY (study, number)
);

CREATE TABLE study_participants (
  study INTEGER NOT NULL REFERENCES studies,
  code TEXT NOT NULL,
  position INTEGER NOT NULL,
  group_number INTEGER NOT NULL,
  age REAL,
  sex TEXT NOT NULL,
  handedness TEXT NOT NULL,
  PRIMARY KEY (study, code)
) WITHOUT ROWID;

CREATE TABLE study_sessions (
  session INTEGER NOT NULL REFERENCES sessions,
  study_uid TEXT NOT NULL,
  step INTEGER NOT NULL,
  counted INTEGER,
  PRIMARY KEY (session, study_uid)
) WITHOUT ROWID;

CREATE TABLE streams (
  session INTEGER NOT NULL REFERENCES sessions,
  number INTEGER NOT NULL,
  name TEXT NOT NULL,
  type TEXT NOT NULL,
  rate_hz REAL NOT NULL,
  holds TEXT NOT NULL,
  channels_json TEXT NOT NULL,
  PRIMARY KEY (session, number)
) WITHOUT ROWID;

CREATE TABLE stream_chunks (
  session INTEGER NOT NULL REFERENCES sessions,
  stream INTEGER NOT NULL,
  number INTEGER NOT NULL,
  first_ns INTEGER NOT NULL,
  last_ns INTEGER NOT NULL,
  offset_s REAL,
  stamps BLOB NOT NULL,
  times BLOB NOT NULL,
  content BLOB NOT NULL,
  PRIMARY KEY (session, stream, number)
);
)sql";

[[noreturn]] void refuseForeign(const Connection& connection) {
  throw InputError(fmt::format("{} is not a Photic database. It was left as it is; choose another file.",
                               connection.path().string()));
}

void refuseIfNewer(Connection& connection, std::int64_t version, int newestVersion) {
  if (version <= newestVersion) return;
  sqlite3_db_config(connection.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  if (version > kHighestCredibleVersion) connection.refuseDamaged("its version number is impossible");
  throw NewerSchema(
      fmt::format("{} comes from a newer version of Photic (schema version {}; this one reads up to {}). It "
                  "was left as it is; update Photic to open it.",
                  connection.path().string(), version, newestVersion));
}

// A query would already recover the journal of somebody else's database. The bytes are read through
// SQLite's descriptor, because closing one of our own would drop this process's locks on the file.
void checkFileHeader(Connection& connection, int newestVersion) {
  sqlite3_file* file = nullptr;
  connection.check(sqlite3_file_control(connection.handle(), "main", SQLITE_FCNTL_FILE_POINTER, &file));
  // Not SQLite's own idea of the size: it takes a file of one byte for an empty one.
  if (std::filesystem::file_size(connection.path()) == 0) return;

  std::array<char, 100> header{};
  const auto bigEndianAt = [&](std::size_t at) {
    std::int64_t value = 0;
    for (std::size_t i = at; i < at + 4; ++i) value = value << 8 | static_cast<unsigned char>(header[i]);
    return value;
  };
  if (file->pMethods->xRead(file, header.data(), header.size(), 0) != SQLITE_OK ||
      std::string_view(header.data(), 15) != "SQLite format 3" || bigEndianAt(68) != kApplicationId) {
    refuseForeign(connection);
  }
  refuseIfNewer(connection, bigEndianAt(60), newestVersion);
}

}  // namespace

std::span<const std::string_view> migrations() {
  static constexpr std::array kSteps{kVersion1, kVersion2, kVersion3, kVersion4};
  return kSteps;
}

std::int64_t schemaVersion(Connection& connection) { return connection.integer("PRAGMA user_version"); }

int requireKnownSchema(Connection& connection, int newestVersion) {
  checkFileHeader(connection, newestVersion);
  const std::int64_t version = schemaVersion(connection);
  refuseIfNewer(connection, version, newestVersion);
  if (version < 0) refuseForeign(connection);
  return static_cast<int>(version);
}

std::string findChangedTable(Connection& connection) {
  constexpr std::string_view kCreate = "CREATE TABLE ";
  const auto version = std::clamp<std::int64_t>(schemaVersion(connection), 0, std::ssize(migrations()));
  for (std::string_view step : migrations().first(static_cast<std::size_t>(version))) {
    for (std::size_t start = 0; (start = step.find(kCreate)) != std::string_view::npos;) {
      const std::string_view statement = step.substr(start, step.find(';', start) - start);
      const std::string_view name = statement.substr(kCreate.size(), statement.find(" (") - kCreate.size());
      const std::string_view added =
          version < kChecksumsSinceVersion || (name != "sample_chunks" && name != "overview_tiles")
              ? ""
              : ", checksum INTEGER";
      if (connection.integer(
              "SELECT 1 FROM sqlite_master WHERE name = ?1 AND replace(sql, ?2, '') = ?3 AND instr(sql, ?2)",
              name, added, statement) == 0) {
        return std::string(name);
      }
      step.remove_prefix(start + statement.size());
    }
  }
  return "";
}

void migrate(Connection& connection, std::span<const std::string_view> steps) {
  const int newest = static_cast<int>(steps.size());
  const int found = requireKnownSchema(connection, newest);
  connection.execute(
      "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 8388608");
  if (found == newest) return;
  // Both are chosen before the first table. Larger pages would speed up reading, but each commit rewrites
  // several. The vacuum lets a deleted session give its space back.
  if (found == 0) {
    connection.execute(fmt::format(
        "PRAGMA page_size = {}; PRAGMA application_id = {}; PRAGMA auto_vacuum = INCREMENTAL; VACUUM",
        kPageBytes, kApplicationId));
  }

  Transaction transaction(connection);
  // Another process may have got here first.
  const std::int64_t version = schemaVersion(connection);
  refuseIfNewer(connection, version, newest);
  for (const std::string_view step : steps.subspan(static_cast<std::size_t>(version))) {
    connection.execute(std::string(step));
  }
  connection.execute(fmt::format("PRAGMA user_version = {}", newest));
  transaction.commit();
}

void useWriteAheadLog(Connection& connection) {
  // SQLite does not wait for its lock here when two connections make the change at once.
  int status = SQLITE_BUSY;
  for (int attempt = 0; attempt < 20 && status == SQLITE_BUSY; ++attempt) {
    sqlite3_sleep(attempt * 10);
    status = sqlite3_exec(connection.handle(), "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr);
  }
  connection.check(status);
}

std::span<const SessionTable> sessionTables() {
  static constexpr std::array<SessionTable, 25> kTables{{
      {"setups", "session", "amplifier, seed, flicker_risk_accepted, rig_json, display_json, plan_json"},
      {"channels", "position",
       "position, name, role, unit, scale, zero_value, min_count, max_count, skew_s, marker_mask"},
      {"sample_chunks", "first_sample", "first_sample, samples, arrivals, counts, checksum"},
      {"overview_tiles", "level, tile", "level, tile, ranges, checksum"},
      {"gaps", "first_sample", "first_sample, samples, cause, estimated"},
      {"frames", "vblank, number", "vblank, number, drawn_for, shown_ns"},
      {"trials", "number",
       "number, name, code, rest, sequence, block, repeat_of, start_ns, duration_ns, first_vblank, frames"},
      {"events", "number", "number, kind, time_ns, duration_ns, trial, code, text"},
      {"results", "trial",
       "trial, verdict, faults, reason, onset_sample, duration_samples, onset_source, flip_sample, "
       "marker_sample, light_sample, measures_json"},
      {"analyses", "session", "final, clock, methods, summary_json"},
      {"block_stamps", "end_sample", "end_sample, arrived_ns, processed_ns, shown_ns", 2},
      {"decisions", "selection", "selection, time_ns, cued, chosen, confidence, seconds, text, detail_json",
       2},
      {"models", "purpose", "purpose, stored_at, json", 2},
      {"seals", "part", "part, checksum", 3},
      {"scripts", "hash", "hash, json", 3},
      {"session_media", "hash", "hash", 3},
      {"stages", "session", "json", 3},
      {"late_scripts", "sequence", "sequence, hash, json", 3},
      {"trial_labels", "trial", "trial, condition, variables_json, picture", 3},
      {"event_results", "trial, number",
       "trial, number, name, code, verdict, reason, onset_sample, onset_source, picture", 3},
      {"answers", "trial", "trial, response, correct, press_sample, reaction_s, live_reaction_s", 3},
      {"bad_channels", "position", "position", 4},
      {"study_sessions", "study_uid", "study_uid, step, counted", 4},
      {"streams", "number", "number, name, type, rate_hz, holds, channels_json", 4},
      {"stream_chunks", "stream, number",
       "stream, number, first_ns, last_ns, offset_s, stamps, times, content", 4},
  }};
  return kTables;
}

}  // namespace photic
