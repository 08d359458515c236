#pragma once

#include <filesystem>
#include <mutex>

#include "appliance/experiment/analysis_spec.h"
#include "appliance/script/flow.h"
#include "db/database.h"

namespace photic {

// Works out a running session's result now and then, for the blocks that go on until it is precise enough.
class PrecisionWatch {
 public:
  PrecisionWatch(const std::filesystem::path& database, SessionId id, const AnalysisSpec& analysis,
                 Instant start)
      : database_(database, Database::IfMissing::Refuse),
        id_(id),
        analysis_(analysis),
        start_(start),
        due_(start) {}

  // These two are for one thread. Throws InputError if the analysis does not fit the session.
  bool isDue(Instant now) const { return now >= due_; }
  void estimate(Instant now);

  // For any thread.
  std::vector<Precision> latest() const;

 private:
  Database database_;
  SessionId id_;
  const AnalysisSpec& analysis_;
  Instant start_;
  Instant due_;
  mutable std::mutex mutex_;
  std::vector<Precision> latest_;
};

}  // namespace photic
