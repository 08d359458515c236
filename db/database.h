#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "db/records.h"

namespace photic {

class Connection;

// One connection to a Photic database, for one thread at a time. Any number may be open, also while a
// session is being recorded.
class Database {
 public:
  enum class IfMissing { Create, Refuse };

  // Migrates an older file. A newer one, or a file that is no Photic database, is refused untouched.
  Database(const std::filesystem::path& path, IfMissing ifMissing);
  ~Database();

  const std::filesystem::path& path() const;
  Connection& connection();

  // Oldest first. A session whose engine has died is given as interrupted.
  std::vector<SessionInfo> sessions();
  // These throw InputError if there is no such session.
  SessionInfo session(SessionId id);
  SessionSetup setup(SessionId id);

  // Adds or replaces the results of the trials that `results` names, and the analysis, in one transaction.
  void storeAnalysis(SessionId id, const AnalysisRecord& analysis, std::span<const TrialResult> results);

  // One is kept: a new monitor or mode replaces it.
  void storeCalibration(const Calibration& calibration);
  std::optional<Calibration> calibration();
  void dropCalibration();

 private:
  std::filesystem::path path_;
  std::unique_ptr<Connection> connection_;
};

}  // namespace photic
