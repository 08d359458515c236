#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "appliance/certify/grid.h"
#include "appliance/certify/limits.h"
#include "core/json.h"
#include "db/database.h"

// What a certification found. Its JSON is what is stored, and all that the pages and comparisons need.
namespace photic {

enum class TestState { Completed, Overloaded, Failed };

struct TestResult {
  std::string task;
  double rateHz = 0;
  int channels = 0;
  std::int64_t blockSamples = 0;
  TestState state = TestState::Completed;
  std::string message;  // why it failed
  std::optional<SessionId> session;
  Latencies latencies;
};

// What was measured, as a name for JSON and a text for people.
using Facts = std::vector<std::pair<std::string, std::string>>;

struct Certificate {
  enum class State { Unfinished, Stopped, Completed };

  std::int64_t id = 0;  // until it is stored
  std::string label;
  std::string startedAt;
  State state = State::Unfinished;
  bool ofRecording = false;
  bool simulated = false;
  bool virtualTime = false;
  Facts hardware;
  std::string rigJson;
  Limits limits;
  std::size_t testsPlanned = 0;
  std::vector<TestResult> tests;
  std::vector<SkippedCell> skipped;
};

// With the label checked, and the time.
Certificate beginCertificate(std::string_view label, Limits limits);
// Gives it its id, the first time.
void storeCertificate(Database& database, Certificate& certificate);

// A value below its resolution is "<" and that resolution, and never 0.
std::string figureText(double ms, double resolutionMs);

Json describeTest(const TestResult& test, const Limits& limits);
// What `photic certify --json` prints. Throws InputError if there is no such certification.
Json loadCertificate(Database& database, std::int64_t id);
// Without the figures.
Json summariseCertificate(const Json& certificate);
// Summaries, oldest first.
Json listCertificates(Database& database);

}  // namespace photic
