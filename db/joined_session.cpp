#include "db/joined_session.h"

#include <fmt/format.h>

#include <algorithm>

#include "db/lock_file.h"
#include "db/maintenance.h"
#include "db/rows.h"
#include "db/schema.h"
#include "db/seals.h"
#include "db/session_reader.h"
#include "db/session_writer.h"
#include "db/space.h"

namespace photic {
namespace {

constexpr std::size_t kJoinedBytesAtOnce = 2 << 20;
constexpr std::array<std::string_view, 4> kScriptTables{"scripts", "session_media", "stages", "late_scripts"};

class Joiner {
 public:
  Joiner(Database& database, Database& imported, const JoinPlan& plan)
      : database_(database),
        imported_(imported),
        plan_(plan),
        info_(database.session(plan.stimuli)),
        writer_(database.connection(), plan.setup,
                {.state = kImporting, .startedAt = info_.startedAt, .version = info_.version}) {}

  SessionId id() const { return writer_.id(); }

  void run(const Progress& progress) {
    copySamples(progress);
    copyStreams();
    copyRecords();
    commit(true);
    Connection& connection = database_.connection();
    Transaction transaction(connection);
    for (const SessionTable& table : sessionTables()) {
      if (std::ranges::count(kScriptTables, table.name) > 0)
        connection.run(fmt::format("INSERT INTO {0} (session, {1}) SELECT ?, {1} FROM {0} WHERE session = ?",
                                   table.name, table.columns),
                       id(), plan_.stimuli);
    }
    // In a study it takes the place of the session that had no EEG.
    connection.run(
        "INSERT INTO study_sessions SELECT ?, study_uid, step, NULL FROM study_sessions WHERE session = ?",
        id(), plan_.stimuli);
    connection.run("UPDATE study_sessions SET counted = 0 WHERE session = ?", plan_.stimuli);
    sealWhole(connection, id());
    connection.run("UPDATE sessions SET state = ?, message = ? WHERE id = ?", nameOf(info_.state),
                   info_.message, id());
    transaction.commit();
  }

 private:
  void commit(bool last) {
    if (!last && batch_.bytes < kJoinedBytesAtOnce) return;
    requireRoomToCopy(database_.path());
    writer_.summarise(batch_, last);
    writer_.write(batch_);
    batch_.clear();
    yieldToEngine(database_.path());
  }

  // The analysis aligns the clocks by when samples arrived, so each few get the time at which they were
  // taken.
  void copyStretch(SessionReader& reader, std::int64_t first, std::int64_t end, const Progress& progress) {
    const std::size_t ownWidth = reader.layout().channels.size();
    const std::size_t width = plan_.setup.layout.channels.size();
    const auto step = static_cast<std::int64_t>(std::ceil(reader.layout().rateHz / 2));
    const auto length = static_cast<double>(reader.info().length());
    std::vector<std::int32_t> own;
    std::vector<std::int32_t> counts;
    for (; first < end; first += step) {
      const std::int64_t count = std::min(step, end - first);
      own.resize(static_cast<std::size_t>(count) * ownWidth);
      reader.readCounts(first, own);
      counts.clear();
      for (std::int64_t row = 0; row < count; ++row) {
        const auto sample = std::span(own).subspan(static_cast<std::size_t>(row) * ownWidth, ownWidth);
        counts.insert(counts.end(), sample.begin(), sample.end());
        if (width == ownWidth) continue;
        const auto trigger = plan_.triggers.find(first + row);
        counts.push_back(trigger == plan_.triggers.end() ? 0 : trigger->second);
      }
      batch_.addSamples(first, counts, width);
      batch_.chunks.back().arrivals.push_back(
          {first + count, plan_.clock.timeAt(static_cast<double>(first + count - 1))});
      commit(false);
      reportProgress(progress, static_cast<double>(first) / length);
    }
  }

  void copySamples(const Progress& progress) {
    SessionReader reader(imported_, plan_.recording);
    std::int64_t next = 0;
    for (const Gap& gap : reader.gaps()) {
      copyStretch(reader, next, gap.firstSample, progress);
      batch_.add(gap);
      next = gap.endSample();
    }
    copyStretch(reader, next, reader.info().length(), progress);
  }

  void copyStreams() {
    for (const StoredStream& stream : streamsOf(imported_, plan_.recording)) {
      batch_.add(stream);
      forEachStreamChunk(
          imported_, plan_.recording, stream, Instant::min(), Instant::max(), [&](StreamChunk chunk) {
            for (Instant& time : chunk.times)
              time = plan_.clock.timeAt(toSeconds(time.time_since_epoch()) * plan_.setup.layout.rateHz);
            batch_.add(chunk);
            commit(false);
          });
    }
  }

  void copyRecords() {
    SessionReader reader(database_, plan_.stimuli);
    const auto add = [&](const auto& record) {
      batch_.add(record);
      commit(false);
    };
    reader.forEachFrame(-1, add);
    std::ranges::for_each(reader.trials(), add);
    std::ranges::for_each(reader.events(), add);
    std::ranges::for_each(plan_.events, add);
  }

  Database& database_;
  Database& imported_;
  const JoinPlan& plan_;
  SessionInfo info_;
  SessionWriter writer_;
  Batch batch_;
};

}  // namespace

SessionId writeJoinedSession(Database& database, Database& imported, const JoinPlan& plan,
                             const Progress& progress) {
  Joiner joiner(database, imported, plan);
  try {
    joiner.run(progress);
  } catch (...) {
    discardSession(database, joiner.id());
    throw;
  }
  return joiner.id();
}

}  // namespace photic
