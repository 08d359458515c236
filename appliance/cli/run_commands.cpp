#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <mutex>
#include <set>
#include <thread>

#include "appliance/analysis/calibration.h"
#include "appliance/analysis/report.h"
#include "appliance/cli/run_parameters.h"
#include "appliance/experiment/reader.h"
#include "appliance/session/session.h"
#include "appliance/session/stop_signals.h"
#include "core/error.h"
#include "core/text.h"
#include "db/session_reader.h"

namespace photic {
namespace {

// Tells the terminal of warnings and failed trials while a session runs. It has its own thread, since a
// terminal can block.
void narrate(const std::stop_token& over, const std::filesystem::path& path, const Session& session) try {
  Database database(path, Database::IfMissing::Refuse);
  SessionReader reader(database, session.id());
  const bool terminal = isatty(STDERR_FILENO) != 0;
  const char* erase = terminal ? "\r\x1b[K" : "";
  std::size_t eventsRead = 0;
  std::set<std::int64_t> failed;
  for (int step = 0; !over.stop_requested(); ++step, std::this_thread::sleep_for(50ms)) {
    if (step % 10 != 9) continue;
    for (const EventRecord& event : reader.events(eventsRead)) {
      ++eventsRead;
      if (event.kind == EventKind::Warning)
        fmt::print(stderr, "{}Warning: {}\n", erase, printable(event.text));
    }
    for (const TrialResult& result : reader.results()) {
      if (result.verdict == Verdict::Failed && failed.insert(result.trial).second)
        fmt::print(stderr, "{}Trial {} failed: {}\n", erase, result.trial, result.reason);
    }
    const SessionProgress progress = session.progress();
    if (terminal)
      fmt::print(stderr, "{}{:.0f} of {:.0f} s. Ctrl-C stops.", erase, progress.elapsedSeconds,
                 progress.plannedSeconds);
  }
  fmt::print(stderr, "{}", erase);
} catch (const std::exception&) {
  // The report at the end says all of it again.
}

SessionId runSession(const Arguments& arguments, SessionRequest request,
                     const std::function<void(SessionId)>& onStored = {}) {
  const bool live = !request.fast;
  const EngineLock lock(arguments.database());
  // In place before the devices open, so that no signal can come between that and the run.
  std::mutex mutex;
  bool stopWanted = false;
  std::unique_ptr<Session> session;
  const StopSignals signals([&] {
    const std::scoped_lock guard(mutex);
    stopWanted = true;
    if (session) session->stop();
  });
  auto opened = std::make_unique<Session>(lock, std::move(request));
  {
    const std::scoped_lock guard(mutex);
    session = std::move(opened);
    if (stopWanted) session->stop();
  }
  if (onStored) onStored(session->id());
  std::jthread narrator;
  if (live)
    narrator = std::jthread([&](const std::stop_token& over) { narrate(over, lock.database(), *session); });
  session->run();
  return session->id();
}

int run(const Arguments& arguments) {
  SessionRequest request = requestFrom(arguments);
  request.experiment = loadExperiment(arguments.text("EXPERIMENT"));
  return runAndReport(arguments, std::move(request));
}

int record(const Arguments& arguments) {
  SessionRequest request = requestFrom(arguments);
  request.length = fromSeconds(*arguments.number("--seconds", 0.001, kMaxExperimentSeconds));
  return runAndReport(arguments, std::move(request));
}

int calibrate(const Arguments& arguments) {
  SessionRequest request = requestFrom(arguments);
  request.experiment = loadBuiltInExperiment(kCalibrationExperiment);
  const SessionId id = runSession(arguments, std::move(request));
  Database database(arguments.database(), Database::IfMissing::Refuse);
  if (const SessionInfo info = database.session(id); info.state == SessionState::Failed)
    throw Error(info.message);
  const Calibration found = calibrateFrom(database, id);
  if (arguments.json()) {
    printJson({{"session", id},
               {"monitor", found.monitor},
               {"mode", found.mode},
               {"lag_ms", toMilliseconds(found.lag)},
               {"rise_ms", found.rise > 0ns ? Json(toMilliseconds(found.rise)) : Json()}});
  } else {
    fmt::print("{} at {}: lag {:.2f} ms, rise time {}.\n", printable(found.monitor), found.mode,
               toMilliseconds(found.lag),
               found.rise > 0ns ? fmt::format("{:.2f} ms", toMilliseconds(found.rise))
                                : "hidden by hum or backlight flicker");
  }
  return 0;
}

const Parameter kFast{"--fast", Parameter::Flag, "Run the simulated rig in virtual time"};
const Parameter kParticipant{"--participant", Parameter::Optional, "The participant's code"};

const CommandRegistration kRunCommands({
    {"run",
     "Run one session of an experiment",
     {kExperimentParameter, kFast, kParticipant, kSeedParameter, kGroupParameter, kVariableParameter},
     run},
    {"record",
     "Record the amplifier alone",
     {{"--seconds", Parameter::Required, "How long"}, kFast, kParticipant},
     record},
    {"calibrate", "Measure the display's lag and rise time with the light sensor", {kFast}, calibrate},
});

}  // namespace

SessionRequest requestFrom(const Arguments& arguments) {
  SessionRequest request{.rig = arguments.rig(),
                         .participant = std::string(trim(arguments.text("--participant"))),
                         .fast = arguments.has("--fast"),
                         .acceptFlickerRisk = arguments.has("--accept-flicker-risk")};
  request.seed = seedFrom(arguments);
  request.choices = choicesFrom(arguments);
  return request;
}

int runAndReport(const Arguments& arguments, SessionRequest request,
                 const std::function<void(SessionId)>& onStored) {
  const SessionId id = runSession(arguments, std::move(request), onStored);
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const SessionInfo info = database.session(id);
  const bool failed = info.state == SessionState::Failed;
  if (failed)
    fmt::print(stderr, "photic: {} What was recorded is kept as session {}.\n", printable(info.message), id);
  if (!failed) ensureAnalysed(database, id);
  printReport(sessionReport(database, id), arguments);
  return failed ? 1 : 0;
}

}  // namespace photic
