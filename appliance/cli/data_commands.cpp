#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/join/join.h"
#include "appliance/analysis/report.h"
#include "appliance/cli/shared_commands.h"
#include "appliance/cli/terminal_progress.h"
#include "core/text.h"
#include "db/bad_channels.h"
#include "db/drive_copies.h"
#include "db/formats/export.h"
#include "db/formats/import.h"
#include "db/maintenance.h"
#include "db/participants.h"

namespace photic {
namespace {

void printSessions(const std::vector<SessionInfo>& sessions) {
  if (sessions.empty()) return fmt::print("No sessions.\n");
  constexpr std::string_view kRow = "{:>7}  {:<20}  {:<11}  {:>8}  {:<12}  {}{}\n";
  fmt::print(kRow, "Session", "Started (UTC)", "State", "Length", "Participant", "Experiment", "");
  for (const SessionInfo& s : sessions) {
    const long seconds = std::lround(s.seconds());
    fmt::print(kRow, s.id, printable(s.startedAt), nameOf(s.state),
               s.rateHz > 0 ? fmt::format("{}:{:02}", seconds / 60, seconds % 60) : "-",
               printable(s.participant), printable(s.experimentName), s.simulated ? " (SIMULATED)" : "");
  }
}

int listSessions(const Arguments& arguments) {
  std::vector<SessionInfo> sessions;
  std::optional<Database> database;
  if (std::filesystem::exists(arguments.database())) {
    database.emplace(arguments.database(), Database::IfMissing::Refuse);
    sessions = database->sessions({arguments.text("--participant"), arguments.text("--experiment"),
                                   arguments.text("--from"), arguments.text("--to")});
  }
  if (arguments.has("--uncopied"))
    std::erase_if(sessions, [&](const SessionInfo& s) { return hasDriveCopy(*database, s.id); });
  if (!arguments.json()) {
    printSessions(sessions);
    return 0;
  }
  Json list = Json::array();
  for (const SessionInfo& session : sessions) {
    list.push_back(describeSession(session));
    list.back()["copied"] = hasDriveCopy(*database, session.id);
  }
  printJson(list);
  return 0;
}

int exportCommand(const Arguments& arguments) {
  return exportAndTell(arguments, {.sessions = arguments.sessionIds("ID"),
                                   .format = exportFormatNamed(arguments.text("--format")),
                                   .out = arguments.text("--out")});
}

ImportOptions importOptions(const Arguments& arguments) {
  ImportOptions options{.rateHz = arguments.number("--rate", 0.001, kMaxSampleRateHz),
                        .microvoltsPerUnit = arguments.number("--scale", 1e-9, 1e9),
                        .encoding = arguments.text("--encoding"),
                        .participant = arguments.text("--participant"),
                        .stream = arguments.text("--stream")};
  if (const std::optional<double> channels = arguments.number("--channels", 1, kMaxChannels)) {
    if (*channels != std::floor(*channels)) throw InputError("--channels: expected a whole number.");
    options.eegChannels = static_cast<std::size_t>(*channels);
  }
  if (arguments.has("--loopback")) options.loopback = arguments.text("--loopback");
  if (arguments.has("--marker")) options.marker = arguments.text("--marker");
  if (arguments.has("--trials")) options.trials = trialsFromNamed(arguments.text("--trials"));
  return options;
}

int importCommand(const Arguments& arguments) {
  const ImportOptions options = importOptions(arguments);
  Database database(arguments.database(), Database::IfMissing::Create);
  const ImportResult result = [&] {
    TerminalProgress progress("Importing");
    const std::vector<std::string>& files = arguments.all("FILE");
    return importRecordings(database, {files.begin(), files.end()}, options, progress.callback());
  }();
  for (const SessionId id : result.sessions) ensureAnalysed(database, id);

  Json report = sessionReport(database, result.sessions.front());
  report["sessions"] = result.sessions;
  Json& warnings = report["warnings"];
  for (const std::string& warning : result.warnings) {
    if (std::ranges::count(warnings, Json(warning)) == 0) warnings.push_back(warning);
  }
  printReport(report, arguments);
  if (result.sessions.size() > 1 && !arguments.json()) {
    fmt::print("\nThat is the first of several sessions. They are now {}.\n",
               fmt::join(result.sessions, ", "));
  }
  return 0;
}

int joinCommand(const Arguments& arguments) {
  const std::vector<std::string>& files = arguments.all("FILE");
  const JoinRequest request{arguments.sessionIds("ID").front(),
                            {files.begin(), files.end()},
                            importOptions(arguments),
                            arguments.number("--delay", 0, 400).value_or(0) / 1000};
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const SessionId id = joinRecording(database, request, TerminalProgress("Joining").callback());
  ensureAnalysed(database, id);
  printReport(sessionReport(database, id), arguments);
  return 0;
}

int participantCommand(const Arguments& arguments) {
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const std::vector<SessionId> ids = arguments.sessionIds("ID");
  const std::string code(trim(arguments.text("--code")));
  for (const SessionId id : ids) database.session(id);
  // A code that is in use has been asked about, and one that only these sessions have is about to go.
  std::vector<std::string> similar = similarParticipants(database, code);
  const std::vector<SessionInfo> sessions = database.sessions();
  std::erase_if(similar, [&](const std::string& other) {
    return std::ranges::none_of(sessions, [&](const SessionInfo& s) {
      return s.participant == other && std::ranges::count(ids, s.id) == 0;
    });
  });
  if (!similar.empty() && std::ranges::count(database.participants(), code) == 0 && !arguments.has("--yes")) {
    throw InputError(
        fmt::format("Is \"{}\" the same person as \"{}\"? If so, give that code. If not, add --yes.", code,
                    fmt::join(similar, "\" or \"")));
  }
  for (const SessionId id : ids) setParticipant(database, id, code);
  if (arguments.json()) {
    printJson({{"sessions", ids}, {"participant", code}});
  } else {
    fmt::print("The participant of {} is now \"{}\".\n", fmt::join(ids, ", "), printable(code));
  }
  return 0;
}

int badChannelsCommand(const Arguments& arguments) {
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const SessionId id = arguments.sessionIds("ID").front();
  if (arguments.has("--mark") || arguments.has("--clear"))
    setBadChannels(database, id, arguments.all("--mark"));
  const std::vector<std::string> bad = badChannelNames(database, id);
  if (arguments.json()) {
    printJson({{"session", id}, {"bad_channels", bad}});
  } else {
    fmt::print("Marked bad in session {}: {}\n", id,
               bad.empty() ? "none" : printable(fmt::format("{}", fmt::join(bad, ", "))));
  }
  return 0;
}

int deleteCommand(const Arguments& arguments) {
  std::vector<SessionId> ids = arguments.sessionIds("ID");
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  Database database(arguments.database(), Database::IfMissing::Refuse);
  std::vector<SessionInfo> sessions;
  for (const SessionId id : ids) sessions.push_back(database.session(id));
  if (!arguments.has("--yes")) {
    if (!arguments.json()) printSessions(sessions);
    throw InputError("Deleting cannot be undone. To go ahead, run the command again with --yes.");
  }
  for (const SessionId id : ids) {
    deleteSession(database, id);
    if (!arguments.json()) fmt::print("Deleted session {}.\n", id);
  }
  if (arguments.json()) printJson({{"deleted", ids}});
  return 0;
}

std::vector<Parameter> withFileParameters(std::vector<Parameter> own) {
  own.insert(
      own.end(),
      {{"--rate", Parameter::Optional, "Samples a second, where the file does not say"},
       {"--scale", Parameter::Optional, "Microvolts in one unit, where the file does not say"},
       {"--channels", Parameter::Optional,
        "How many of the first channels are EEG, where the file does not say"},
       {"--loopback", Parameter::Optional, "The light sensor's channel: a name, a number from 1, or none"},
       {"--marker", Parameter::Optional, "The marker channel: a name, a number from 1, or none"},
       {"--stream", Parameter::Optional, "Which stream of an XDF file is the EEG: a name or a number"},
       {"--encoding", Parameter::Optional, "Of text that is not Unicode, such as WINDOWS-1251"}});
  return own;
}

const CommandRegistration kDataCommands({
    {"sessions",
     "List the sessions",
     {{"--participant", Parameter::Optional, "Only those whose participant code contains this"},
      {"--experiment", Parameter::Optional, "Only those whose experiment's name contains this"},
      {"--from", Parameter::Optional, "The first day, as YYYY-MM-DD in UTC"},
      {"--to", Parameter::Optional, "The last day"},
      {"--uncopied", Parameter::Flag, "Only those that have no copy on a drive"}},
     listSessions},
    {"export",
     "Write a session in a format that analysis tools read",
     {{"ID", Parameter::OneOrMore, "The session's number; several for bids and sqlite"},
      {"--format", Parameter::Required, "bdf, edf, brainvision, bids, csv or sqlite"},
      {"--out", Parameter::Required, "The file, or for bids the folder; NAME.zip gives one archive"}},
     exportCommand},
    {"import", "Make sessions of other systems' recordings, or of exports",
     withFileParameters(
         {{"FILE", Parameter::OneOrMore,
           "EDF, BDF, BrainVision, BCI2000, XDF, OpenBCI, BrainFlow or an export; also a zip or a folder"},
          {"--participant", Parameter::Optional, "The participant's code"},
          {"--trials", Parameter::Optional, "Where a file has both: annotations, triggers or both"}}),
     importCommand},
    {"join", "Make a session of one's trials on the samples of another system's recording",
     withFileParameters({{"ID", Parameter::Required, "The session that sent the triggers"},
                         {"FILE", Parameter::OneOrMore, "The recording, in any format that can be imported"},
                         {"--delay", Parameter::Optional,
                          "The milliseconds by which its EEG lags behind its triggers"}}),
     joinCommand},
    {"participant",
     "Add or correct the participant's code of sessions",
     {{"ID", Parameter::OneOrMore, "Their numbers"},
      {"--code", Parameter::Required, "The code; an empty one removes it"},
      {"--yes", Parameter::Flag, "It is another person than the one with a similar code"}},
     participantCommand},
    {"bad-channels",
     "Show or set the electrodes of a session that results leave out",
     {{"ID", Parameter::Required, "Its number"},
      {"--mark", Parameter::Many, "A bad channel's name. These replace the earlier marks"},
      {"--clear", Parameter::Flag, "Remove all marks"}},
     badChannelsCommand},
    {"delete",
     "Delete sessions for good",
     {{"ID", Parameter::OneOrMore, "Their numbers"}, {"--yes", Parameter::Flag, "Confirm it"}},
     deleteCommand},
});

}  // namespace

int exportAndTell(const Arguments& arguments, ExportRequest request) {
  Database database(arguments.database(), Database::IfMissing::Refuse);
  std::vector<std::string> warnings = tryToAnalyse(database, request.sessions);
  const ExportResult result = [&] {
    TerminalProgress progress("Exporting");
    request.progress = progress.callback();
    return exportSessions(database, request);
  }();
  warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());

  const std::vector<std::string> files(result.files.begin(), result.files.end());
  for (const std::string& warning : warnings) printWarning(warning);
  if (arguments.json()) {
    printJson({{"sessions", request.sessions},
               {"format", nameOf(request.format)},
               {"files", files},
               {"warnings", warnings},
               {"mne", result.mneLines}});
  } else {
    for (const std::string& file : files) fmt::print("Wrote {}\n", printable(file));
    if (!result.mneLines.empty())
      fmt::print("\nTo open it in MNE:\n\n{}\n",
                 printable(fmt::format("{}", fmt::join(result.mneLines, "\n"))));
  }
  return 0;
}

}  // namespace photic
