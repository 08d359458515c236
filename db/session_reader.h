#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "db/database.h"

namespace photic {

// Reads one session, finished or still running. Memory does not grow with the number of samples or frames.
class SessionReader {
 public:
  SessionReader(Database& database, SessionId id);

  const SignalLayout& layout() const { return layout_; }
  // As of this call.
  SessionInfo info();

  // The counts of all channels from sample `first` on, channel by channel within each sample. Samples that
  // were not recorded read as kMissingCount.
  static constexpr std::int32_t kMissingCount = INT32_MIN;
  void readCounts(std::int64_t first, std::span<std::int32_t> counts);
  // One channel in its unit; NaN where nothing was recorded, also before the start and past the end.
  std::vector<double> readChannel(std::size_t channel, std::int64_t first, std::size_t count);

  std::vector<Gap> gaps();
  // Each in the order recorded, leaving out what an earlier call has already given.
  void forEachArrival(std::int64_t afterSample, const std::function<void(const Arrival&)>& visit);
  void forEachFrame(std::int64_t afterVblank, const std::function<void(const FrameRecord&)>& visit);
  std::vector<TrialRecord> trials(std::int64_t afterNumber = 0);
  std::vector<EventRecord> events(std::size_t skip = 0);

  std::vector<TrialResult> results();
  std::optional<AnalysisRecord> analysis();

 private:
  Database& database_;
  SessionId id_;
  SignalLayout layout_;
};

}  // namespace photic
