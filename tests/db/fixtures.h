#pragma once

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "db/recorder.h"
#include "db/session_reader.h"
#include "tests/support/files.h"

namespace photic::test {

inline SessionSetup plainSetup(std::size_t channels = 3, double rateHz = 250) {
  SessionSetup setup{.participant = "P01", .experimentName = "test", .amplifier = "a test signal"};
  setup.layout.rateHz = rateHz;
  for (std::size_t i = 1; i <= channels; ++i) {
    setup.layout.channels.push_back({.name = "Ch" + std::to_string(i), .scale = 0.5});
  }
  return setup;
}

// Differs from sample to sample and from channel to channel, and fits 24 bits.
inline std::int32_t countAt(std::int64_t sample, std::size_t channel) {
  const auto mixed =
      static_cast<std::uint32_t>(sample * 7 + static_cast<std::int64_t>(channel)) * 2654435761U;
  return static_cast<std::int32_t>(mixed) >> 8;
}

inline std::vector<std::int32_t> countsFrom(std::int64_t first, std::int64_t samples,
                                            std::size_t channels = 3) {
  std::vector<std::int32_t> counts;
  for (std::int64_t sample = first; sample < first + samples; ++sample) {
    for (std::size_t channel = 0; channel < channels; ++channel) counts.push_back(countAt(sample, channel));
  }
  return counts;
}

inline std::vector<std::int32_t> allCounts(SessionReader& reader) {
  std::vector<std::int32_t> counts(reader.info().length() * reader.layout().channels.size());
  reader.readCounts(0, counts);
  return counts;
}

inline std::set<std::string> filesIn(const std::filesystem::path& folder) {
  std::set<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) names.insert(entry.path().filename());
  return names;
}

// A folder with a database that this test may record into.
class DatabaseTest : public testing::Test {
 protected:
  SessionId record(std::int64_t samples, const SessionSetup& setup = plainSetup()) {
    Recorder recorder(lock, setup);
    recorder.addSamples(0, countsFrom(0, samples, setup.layout.channels.size()), instantAt(1));
    recorder.finish(SessionState::Completed, "");
    return recorder.session();
  }

  TemporaryFolder folder;
  EngineLock lock{folder / "photic.db"};
  Database database{folder / "photic.db", Database::IfMissing::Refuse};
};

}  // namespace photic::test
