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

// An empty field matches every session.
struct SessionFilter {
  std::string participant;  // part of the code; A to Z match in either case
  std::string experiment;   // part of the name
  std::string from;         // the first and the last day, as YYYY-MM-DD in UTC
  std::string to;
};

// One connection to a Photic database, for one thread at a time. Any number may be open, also while a
// session is being recorded.
class Database {
 public:
  enum class IfMissing { Create, Refuse };
  struct ReadOnly {};

  // Migrates an older file. A newer one, or a file that is no Photic database, is refused untouched.
  Database(const std::filesystem::path& path, IfMissing ifMissing);
  // For a backup or an export, which is never changed.
  Database(const std::filesystem::path& path, ReadOnly);
  ~Database();

  const std::filesystem::path& path() const;
  Connection& connection();

  // Oldest first. A session whose engine has died is given as interrupted.
  std::vector<SessionInfo> sessions(const SessionFilter& filter = {});
  // These throw InputError if there is no such session.
  SessionInfo session(SessionId id);
  SessionSetup setup(SessionId id);
  SignalLayout layout(SessionId id);
  // The codes that have sessions, sorted.
  std::vector<std::string> participants();

  // Adds or replaces the results of the trials that `results` names, and the analysis, in one transaction.
  // Thousands of results take several, with the analysis in the last, so that a recorder is not held up.
  void storeAnalysis(SessionId id, const AnalysisRecord& analysis, std::span<const TrialResult> results);

  // One is kept: a new monitor or mode replaces it.
  void storeCalibration(const Calibration& calibration);
  std::optional<Calibration> calibration();
  void dropCalibration();

 private:
  void markInterrupted(SessionInfo& info);

  std::filesystem::path path_;
  std::unique_ptr<Connection> connection_;
};

}  // namespace photic
