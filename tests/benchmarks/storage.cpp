// Times one piece of work on 32 channels at 4,800 samples/s, and prints the seconds. scripts/bench runs it.

#include <edflib.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>

#include <functional>
#include <map>

#include "core/random.h"
#include "db/formats/export.h"
#include "db/recorder.h"
#include "db/session_reader.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kChannels = 32;
constexpr std::int64_t kRate = 4800;
constexpr std::int64_t kCommitsPerSecond = 5;

void require(bool holds) {
  if (!holds) throw Error("The benchmark's work failed.");
}

std::vector<std::int32_t> secondOfNoise() {
  Random random(1);
  std::vector<std::int32_t> counts(kChannels * kRate);
  for (std::int32_t& count : counts) count = static_cast<std::int32_t>(random.below(1 << 20)) - (1 << 19);
  return counts;
}

void bareInsert(const fs::path& file, std::int64_t seconds) {
  const std::vector<std::int32_t> counts = secondOfNoise();
  sqlite3* db = nullptr;
  sqlite3_stmt* insert = nullptr;
  require(sqlite3_open(file.c_str(), &db) == SQLITE_OK);
  sqlite3_exec(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (counts BLOB)",
               nullptr, nullptr, nullptr);
  sqlite3_prepare_v2(db, "INSERT INTO t VALUES (?)", -1, &insert, nullptr);
  constexpr std::int64_t kValues = kChannels * kRate / kCommitsPerSecond;
  for (std::int64_t i = 0; i < seconds * kCommitsPerSecond; ++i) {
    sqlite3_bind_blob(insert, 1, &counts[i % kCommitsPerSecond * kValues], 4 * kValues, SQLITE_STATIC);
    require(sqlite3_step(insert) == SQLITE_DONE);
    sqlite3_reset(insert);
  }
  sqlite3_finalize(insert);
  sqlite3_close(db);
}

// With 100 arrivals and 50 frames a second. Waiting for each fifth of a second makes it commit as often as it
// does in real time, and as the bare loop does.
void record(const fs::path& file, std::int64_t seconds) {
  const std::vector<std::int32_t> counts = secondOfNoise();
  SessionSetup setup{.layout = {.rateHz = kRate}};
  for (int i = 1; i <= kChannels; ++i)
    setup.layout.channels.push_back({.name = fmt::format("E{}", i), .scale = 0.02});
  const EngineLock lock(file);
  Recorder recorder(lock, setup);
  constexpr std::int64_t kBlock = kRate / 100;
  for (std::int64_t i = 0; i < seconds * 100; ++i) {
    const Instant now = instantAt(0) + i * 10ms;
    recorder.addSamples(i * kBlock,
                        std::span(counts).subspan(i % 100 * kBlock * kChannels, kBlock * kChannels), now);
    if (i % 2 == 0) recorder.add(FrameRecord{i / 2, i / 2, now});
    if ((i + 1) % (100 / kCommitsPerSecond) == 0) recorder.flush();
  }
  recorder.finish(SessionState::Completed, "");
  require(!recorder.failure());
}

// From memory, already sorted by channel.
void bareEdflib(const fs::path& file, std::int64_t seconds) {
  std::vector<std::int32_t> counts = secondOfNoise();
  const int handle = edfopen_file_writeonly(file.c_str(), EDFLIB_FILETYPE_BDFPLUS, kChannels);
  for (int c = 0; c < kChannels; ++c) {
    edf_set_samplefrequency(handle, c, kRate);
    edf_set_digital_minimum(handle, c, -8388607);
    edf_set_digital_maximum(handle, c, 8388607);
    edf_set_physical_minimum(handle, c, -187500);
    edf_set_physical_maximum(handle, c, 187500);
  }
  for (std::int64_t i = 0; i < seconds; ++i)
    require(edf_blockwrite_digital_samples(handle, counts.data()) == 0);
  require(edfclose_file(handle) == 0);
}

void syncedEdflib(const fs::path& file, std::int64_t seconds) {
  bareEdflib(file, seconds);
  require(fsync(UniqueFd(open(file.c_str(), O_WRONLY)).get()) == 0);
}

void exportBdf(const fs::path& file, std::int64_t /*seconds*/) {
  Database database(file, Database::IfMissing::Refuse);
  exportSessions(database, {{1}, ExportFormat::Bdf, fs::path(file).replace_extension(".bdf")});
}

// The whole of the first `seconds`, in 1,500 columns, 20 times.
void view(const fs::path& file, std::int64_t seconds) {
  Database database(file, Database::IfMissing::Refuse);
  for (int i = 0; i < 20; ++i)
    require(!SessionReader(database, 1).overview(0, seconds * kRate, 1500).lowest.empty());
}

}  // namespace
}  // namespace photic

int main(int argc, char** argv) {
  using namespace photic;
  const std::map<std::string, std::function<void(const fs::path&, std::int64_t)>> work{
      {"insert", bareInsert},          {"record", record},    {"edflib", bareEdflib},
      {"edflib-synced", syncedEdflib}, {"export", exportBdf}, {"view", view}};
  if (argc != 4 || !work.contains(argv[1])) {
    fmt::print(stderr, "usage: bench-storage insert|record|edflib|edflib-synced|export|view FILE SECONDS\n");
    return 2;
  }
  const auto began = std::chrono::steady_clock::now();
  work.at(argv[1])(argv[2], std::stoll(argv[3]));
  fmt::print("{}\n", toSeconds(std::chrono::steady_clock::now() - began));
}
