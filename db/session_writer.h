#pragma once

#include <span>
#include <vector>

#include "core/unique_fd.h"
#include "db/connection.h"
#include "db/pyramid.h"
#include "db/streams.h"

namespace photic {

struct SampleChunk {
  std::int64_t firstSample = 0;
  std::vector<std::int32_t> counts;
  std::vector<Arrival> arrivals;
};

// What one transaction adds to a session.
struct Batch {
  std::vector<SampleChunk> chunks;
  std::vector<Tile> tiles;
  std::vector<Gap> gaps;
  std::vector<FrameRecord> frames;
  std::vector<LateScript> scripts;
  std::vector<TrialRecord> trials;
  std::vector<EventRecord> events;
  std::vector<BlockStamp> blocks;
  std::vector<DecisionRecord> decisions;
  std::vector<StoredStream> streams;
  std::vector<StreamChunk> streamChunks;
  std::size_t bytes = 0;  // roughly; 0 only if it is empty

  // `counts` holds whole samples, at least one.
  void addSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, std::size_t channels);
  void add(const Gap& gap);
  void add(const FrameRecord& frame);
  void add(const LateScript& script);
  void add(const TrialRecord& trial);
  void add(const EventRecord& event);
  void add(const BlockStamp& block);
  void add(const DecisionRecord& decision);
  void add(const StoredStream& stream);
  void add(const StreamChunk& chunk);

  // Keeps some of the samples' memory: fresh pages for each batch cost as much as writing it.
  void clear();
  std::vector<std::vector<std::int32_t>> spare;
};

// The row of `sessions`, apart from its counters. What is left empty is made up afresh.
struct SessionRow {
  std::optional<SessionId> id;  // if it is free
  std::string uid;
  std::string_view state;
  std::string startedAt;
  std::string version;
};

// A new session, which counts as alive for as long as `lock` is open.
struct ClaimedSession {
  SessionId id = 0;
  UniqueFd lock;
};

// The row of this code in `participants`, which is added if need be.
std::int64_t participantId(Connection& connection, const std::string& code);

// Ends the sessions that are stored as running, as interrupted. They must have no writer.
void closeRunning(Connection& connection, std::string_view message);

// Writes a new session on the calling thread. The recorder and the importer both work through it.
class SessionWriter {
 public:
  SessionWriter(Connection& connection, const SessionSetup& setup, const SessionRow& row);

  SessionId id() const { return session_.id; }
  int lockFile() const { return session_.lock.get(); }

  // Adds the overview tiles. Call it once for each batch, in order.
  void summarise(Batch& batch, bool last);
  // One durable transaction. If it throws, nothing was stored, and it may be tried again.
  void write(const Batch& batch);
  // Takes these bits out of the marker channel's mask.
  void dropMarkerLines(int lines);
  void close(SessionState state, std::string_view message);

 private:
  void writeSignal(const Batch& batch);
  void writeRecords(const Batch& batch);

  Connection& connection_;
  std::size_t channels_;
  PyramidBuilder pyramid_;
  ClaimedSession session_;
  std::string uid_;
  Statement insertChunk_{connection_, "INSERT INTO sample_chunks VALUES (?, ?, ?, ?, ?, ?)"};
  Statement insertTile_{connection_, "INSERT INTO overview_tiles VALUES (?, ?, ?, ?, ?)"};
  Statement insertGap_{connection_, "INSERT INTO gaps VALUES (?, ?, ?, ?, ?)"};
  Statement insertFrame_{connection_, "INSERT INTO frames VALUES (?, ?, ?, ?, ?)"};
  Statement insertTrial_{connection_,
                         "INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement insertLabels_{connection_, "INSERT OR REPLACE INTO trial_labels VALUES (?, ?, ?, ?, ?)"};
  Statement insertScript_{connection_, "INSERT INTO late_scripts VALUES (?, ?, ?, ?)"};
  Statement insertEvent_{connection_, "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement insertBlock_{connection_, "INSERT OR REPLACE INTO block_stamps VALUES (?, ?, ?, ?, ?)"};
  Statement insertDecision_{connection_, "INSERT INTO decisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement addCounts_{connection_,
                       "UPDATE sessions SET samples_recorded = samples_recorded + ?, "
                       "samples_lost = samples_lost + ? WHERE id = ?"};
  std::int64_t frames_ = 0;
  std::int64_t events_ = 0;
};

}  // namespace photic
