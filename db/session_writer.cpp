#include "db/session_writer.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "core/installation.h"
#include "db/checksum.h"
#include "db/lock_file.h"
#include "db/rows.h"
#include "db/seals.h"
#include "db/stored_signal.h"

namespace photic {
namespace {

// 128 kB: reading one sample costs reading its chunk.
constexpr std::size_t kMaxChunkCounts = 32768;
constexpr std::size_t kMaxSpareChunks = 20;

// Sessions that ran the very same file share one copy of it and its images.
std::int64_t experimentId(Connection& connection, const std::string& name, const std::string& json) {
  const std::int64_t id = connection.integer(
      "SELECT id FROM experiments WHERE name = ? AND json = ? ORDER BY id DESC LIMIT 1", name, json);
  if (id != 0) return id;
  connection.run("INSERT INTO experiments (name, json) VALUES (?, ?)", name, json);
  return connection.lastInsertId();
}

ClaimedSession insertSession(Connection& connection, const SessionSetup& setup, const SessionRow& row) {
  connection.run(R"sql(
      INSERT INTO sessions (id, uid, state, started_at, version, participant, experiment, simulated, rate_hz)
      VALUES ((SELECT ?1 WHERE ?1 NOT IN (SELECT id FROM sessions)),
              coalesce(nullif(?, ''), lower(hex(randomblob(16)))), ?,
              coalesce(nullif(?, ''), strftime('%Y-%m-%dT%H:%M:%SZ', 'now')), ?, ?, ?, ?, ?))sql",
                 row.id, row.uid, row.state, row.startedAt,
                 row.version.empty() ? photicVersion() : std::string_view(row.version),
                 participantId(connection, setup.participant),
                 experimentId(connection, setup.experimentName, setup.experimentJson), setup.simulated,
                 setup.layout.rateHz);
  const SessionId id = connection.lastInsertId();
  UniqueFd lock = tryLock(connection.path(), id);
  if (!lock) {
    throw Error(fmt::format("Another program is writing session {} of {}. Wait for it to end.", id,
                            connection.path().string()));
  }
  return {id, std::move(lock)};
}

}  // namespace

std::int64_t participantId(Connection& connection, const std::string& code) {
  connection.run("INSERT OR IGNORE INTO participants (code) VALUES (?)", code);
  return connection.integer("SELECT id FROM participants WHERE code = ?", code);
}

void closeRunning(Connection& connection, std::string_view message) {
  while (const SessionId id = connection.integer("SELECT id FROM sessions WHERE state = 'running'")) {
    Transaction transaction(connection);
    connection.run("UPDATE sessions SET state = 'interrupted', message = ? WHERE id = ?", message, id);
    seal(connection, id, Sealed::Records);
    transaction.commit();
  }
}

void Batch::addSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, std::size_t channels) {
  bytes += counts.size_bytes();
  const std::size_t full = std::max<std::size_t>(1, kMaxChunkCounts / channels) * channels;
  while (!counts.empty()) {
    const SampleChunk* last = chunks.empty() ? nullptr : &chunks.back();
    const bool wasFull = last != nullptr && last->counts.size() == full;
    if (last == nullptr || wasFull ||
        last->firstSample + static_cast<std::int64_t>(last->counts.size() / channels) != firstSample) {
      chunks.push_back({.firstSample = firstSample});
      if (!spare.empty()) {
        chunks.back().counts = std::move(spare.back());
        spare.pop_back();
      }
      if (wasFull) chunks.back().counts.reserve(full);
    }
    std::vector<std::int32_t>& open = chunks.back().counts;
    const auto part = counts.first(std::min(counts.size(), full - open.size()));
    open.insert(open.end(), part.begin(), part.end());
    counts = counts.subspan(part.size());
    firstSample += static_cast<std::int64_t>(part.size() / channels);
  }
}

void Batch::add(const Gap& gap) {
  if (!gaps.empty() && gaps.back().endSample() == gap.firstSample && gaps.back().cause == gap.cause &&
      gaps.back().estimated == gap.estimated) {
    gaps.back().count += gap.count;
    return;
  }
  gaps.push_back(gap);
  bytes += sizeof gap;
}

void Batch::add(const FrameRecord& frame) {
  frames.push_back(frame);
  bytes += sizeof frame;
}

void Batch::add(const LateScript& script) {
  scripts.push_back(script);
  bytes += sizeof script + script.json.size();
}

void Batch::add(const TrialRecord& trial) {
  trials.push_back(trial);
  bytes += sizeof trial + trial.name.size() + trial.variablesJson.size() + trial.picture.size();
}

void Batch::add(const EventRecord& event) {
  events.push_back(event);
  bytes += sizeof event + event.text.size();
}

void Batch::add(const BlockStamp& block) {
  blocks.push_back(block);
  bytes += sizeof block;
}

void Batch::add(const DecisionRecord& decision) {
  decisions.push_back(decision);
  bytes += sizeof decision + decision.detailJson.size();
}

void Batch::add(const StoredStream& stream) {
  streams.push_back(stream);
  bytes += sizeof stream;
}

void Batch::add(const StreamChunk& chunk) {
  if (chunk.stamps.empty()) return;
  bytes += sizeof(double) * (2 * chunk.stamps.size() + chunk.values.size());
  for (const std::string& text : chunk.texts) bytes += text.size();
  const auto open = std::find_if(streamChunks.rbegin(), streamChunks.rend(),
                                 [&](const StreamChunk& each) { return each.stream == chunk.stream; });
  if (open == streamChunks.rend() || open->offsetSeconds != chunk.offsetSeconds ||
      open->values.size() + open->texts.size() > kMaxChunkCounts / 2)
    return streamChunks.push_back(chunk);
  const auto append = [](auto& all, const auto& more) { all.insert(all.end(), more.begin(), more.end()); };
  append(open->stamps, chunk.stamps);
  append(open->times, chunk.times);
  append(open->values, chunk.values);
  append(open->texts, chunk.texts);
}

void Batch::clear() {
  Batch empty{.spare = std::move(spare)};
  for (SampleChunk& chunk : chunks) {
    if (empty.spare.size() == kMaxSpareChunks) break;
    chunk.counts.clear();
    empty.spare.push_back(std::move(chunk.counts));
  }
  *this = std::move(empty);
}

SessionWriter::SessionWriter(Connection& connection, const SessionSetup& setup, const SessionRow& row)
    : connection_(connection), channels_(setup.layout.channels.size()), pyramid_(channels_) {
  Transaction transaction(connection);
  session_ = insertSession(connection, setup, row);
  uid_ = sessionUid(connection, id());
  connection.run("INSERT INTO setups VALUES (?, ?, ?, ?, ?, ?, ?)", id(), setup.amplifier,
                 std::to_string(setup.seed), setup.flickerRiskAccepted, setup.rigJson, setup.displayJson,
                 setup.planJson);
  Statement insert(connection, "INSERT INTO channels VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
  int position = 0;
  for (const Channel& c : setup.layout.channels) {
    insert.run(id(), position++, c.name, nameOf(c.role), c.unit, c.scale, c.offset, c.minCount, c.maxCount,
               c.skewSeconds, c.markerMask);
  }
  seal(connection, id(), Sealed::Setup);
  transaction.commit();
}

void SessionWriter::summarise(Batch& batch, bool last) {
  for (const SampleChunk& chunk : batch.chunks) pyramid_.add(chunk.firstSample, chunk.counts, batch.tiles);
  if (last) pyramid_.finish(batch.tiles);
}

void SessionWriter::write(const Batch& batch) {
  if (batch.bytes == 0 && batch.tiles.empty()) return;
  Transaction transaction(connection_);
  writeSignal(batch);
  writeRecords(batch);
  transaction.commit();
  frames_ += std::ssize(batch.frames);
  events_ += std::ssize(batch.events);
}

void SessionWriter::writeSignal(const Batch& batch) {
  std::size_t recorded = 0;
  for (const SampleChunk& chunk : batch.chunks) {
    const std::size_t samples = chunk.counts.size() / channels_;
    insertChunk_.run(id(), chunk.firstSample, samples, packed(chunk.arrivals), packed(chunk.counts),
                     chunkChecksum(uid_, chunk.firstSample, packed(chunk.arrivals), packed(chunk.counts)));
    recorded += samples;
  }
  for (const Tile& tile : batch.tiles) {
    insertTile_.run(id(), tile.level, tile.index, packed(tile.ranges),
                    tileChecksum(uid_, tile.level, tile.index, packed(tile.ranges)));
  }
  std::int64_t lost = 0;
  for (const Gap& gap : batch.gaps) {
    insertGap_.run(id(), gap.firstSample, gap.count, gap.cause, gap.estimated);
    lost += gap.count;
  }
  addCounts_.run(recorded, lost, id());
  for (const StoredStream& stream : batch.streams) insertStream(connection_, id(), stream);
  for (const StreamChunk& chunk : batch.streamChunks) insertStreamChunk(connection_, id(), chunk);
}

void SessionWriter::writeRecords(const Batch& batch) {
  std::int64_t number = frames_;
  for (const FrameRecord& f : batch.frames) {
    insertFrame_.run(id(), f.vblank, ++number, f.drawnFor, toNanoseconds(f.shown));
  }
  for (const LateScript& s : batch.scripts) insertScript_.run(id(), s.sequence, s.hash, s.json);
  for (const TrialRecord& t : batch.trials) {
    insertTrial_.run(id(), t.number, t.name, t.code, t.rest, t.sequence, t.block, t.repeatOf,
                     toNanoseconds(t.start), t.duration.count(), t.firstVblank, t.frames);
    if (!t.condition.empty() || !t.variablesJson.empty() || !t.picture.empty())
      insertLabels_.run(id(), t.number, t.condition, t.variablesJson, t.picture);
  }
  number = events_;
  for (const EventRecord& e : batch.events) {
    insertEvent_.run(id(), ++number, nameOf(e.kind), toNanoseconds(e.time), e.duration.count(), e.trial,
                     e.code, e.text);
  }
  for (const BlockStamp& b : batch.blocks) {
    insertBlock_.run(id(), b.endSample, toNanoseconds(b.arrived), toNanoseconds(b.processed),
                     b.shown ? std::optional(toNanoseconds(*b.shown)) : std::nullopt);
  }
  for (const DecisionRecord& d : batch.decisions) {
    insertDecision_.run(id(), d.selection, toNanoseconds(d.time), d.cued, d.chosen, d.confidence, d.seconds,
                        d.text, d.detailJson);
  }
}

void SessionWriter::dropMarkerLines(int lines) {
  Transaction transaction(connection_);
  connection_.run("UPDATE channels SET marker_mask = marker_mask & ~? WHERE session = ? AND role = 'marker'",
                  lines, id());
  seal(connection_, id(), Sealed::Setup);
  transaction.commit();
}

void SessionWriter::close(SessionState state, std::string_view message) {
  // The state comes first, as a disk that is nearly full may have room for nothing more.
  connection_.run("UPDATE sessions SET state = ?, message = ? WHERE id = ?", nameOf(state), message, id());
  Transaction transaction(connection_);
  seal(connection_, id(), Sealed::Records);
  transaction.commit();
}

}  // namespace photic
