#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "db/database.h"

namespace photic {

// The least and the greatest value of each channel in consecutive columns of samples.
struct Overview {
  std::int64_t firstSample = 0;
  std::int64_t samplesPerColumn = 1;
  // By channel, then by column, in the channel's unit. NaN where nothing was recorded.
  std::vector<std::vector<double>> lowest;
  std::vector<std::vector<double>> highest;
};

struct CountRange {
  std::int32_t lowest = INT32_MAX;
  std::int32_t highest = INT32_MIN;

  bool empty() const { return lowest > highest; }
  void include(CountRange other) {
    lowest = other.lowest < lowest ? other.lowest : lowest;
    highest = other.highest > highest ? other.highest : highest;
  }
};

class StoredSignal;

// Reads one session, finished or still running. Damaged samples read as if they had not been recorded;
// checkSession() tells them apart. Memory does not grow with the number of samples or frames.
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

  // Covers `count` samples from `first` with between `columns` and about twice as many columns, or with one
  // for each sample if there are fewer. The time taken depends on `columns`, not on `count`.
  Overview overview(std::int64_t first, std::int64_t count, std::size_t columns);
  // Of each channel, over the whole session.
  std::vector<CountRange> countRanges();

  std::vector<Gap> gaps();
  // Each in the order recorded, leaving out what an earlier call has already given.
  void forEachArrival(std::int64_t afterSample, const std::function<void(const Arrival&)>& visit);
  void forEachFrame(std::int64_t afterVblank, const std::function<void(const FrameRecord&)>& visit);
  std::vector<TrialRecord> trials(std::int64_t afterNumber = 0, std::int64_t most = INT64_MAX);
  std::vector<EventRecord> events(std::size_t skip = 0, std::optional<EventKind> only = std::nullopt);
  std::vector<BlockStamp> blockStamps();
  std::vector<DecisionRecord> decisions(int afterSelection = 0);

  std::vector<TrialResult> results(std::int64_t afterTrial = 0, std::int64_t most = INT64_MAX);
  // Each trial that has a result, in order. It holds only a few at a time.
  void forEachJudged(const std::function<void(const TrialRecord&, const TrialResult&)>& visit);
  std::optional<AnalysisRecord> analysis();

 private:
  template <typename Visit>
  void forEachRun(std::int64_t first, std::int64_t end, Visit visit);
  std::vector<CountRange> tile(int level, std::int64_t index);

  Database& database_;
  SessionId id_;
  SignalLayout layout_;
  std::shared_ptr<StoredSignal> signal_;
  // The chunk that was read last. Stored chunks never change.
  std::int64_t chunkFirst_ = 0;
  std::vector<std::int32_t> chunk_;
};

}  // namespace photic
