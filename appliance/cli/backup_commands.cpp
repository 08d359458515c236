#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>
#include <sys/stat.h>

#include <algorithm>
#include <thread>

#include "appliance/cli/command.h"
#include "appliance/cli/terminal_progress.h"
#include "db/connection.h"
#include "db/drive_copies.h"
#include "db/maintenance.h"

namespace photic {
namespace {

constexpr Duration kCopyPeriod = 2s;

void printWarnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) printWarning(warning);
}

std::string numbersOrNone(const std::vector<SessionId>& ids) {
  return ids.empty() ? "none" : fmt::format("number {}", fmt::join(ids, ", "));
}

int backupCommand(const Arguments& arguments) {
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const BackupResult result =
      backUp(database, arguments.text("FILE"), TerminalProgress("Backing up").callback());
  const std::vector<std::string> warnings = result.warnings();
  printWarnings(warnings);
  const std::size_t sessions = result.check.sessions.size();
  if (arguments.json()) {
    printJson({{"file", result.file.string()}, {"sessions", sessions}, {"warnings", warnings}});
  } else {
    fmt::print("Wrote {}. Sessions in it: {}.\n", printable(result.file.string()), sessions);
  }
  return warnings.empty() ? 0 : 1;
}

int restoreCommand(const Arguments& arguments) {
  Database database(arguments.database(), Database::IfMissing::Create);
  const RestoreResult result =
      restore(database, arguments.text("FILE"), TerminalProgress("Restoring").callback(),
              arguments.has("--salvage") ? IfDamaged::Salvage : IfDamaged::Leave);
  printWarnings(result.warnings);
  if (arguments.json()) {
    printJson({{"restored", result.restored},
               {"replaced", result.replaced},
               {"already_present", result.alreadyPresent},
               {"experiments", result.experiments},
               {"certifications", result.certifications},
               {"studies", result.studies},
               {"damaged", result.damaged},
               {"warnings", result.warnings}});
  } else {
    fmt::print("Sessions restored: {}. Already here: {}. Saved experiments added: {}.\n",
               numbersOrNone(result.restored), result.alreadyPresent, result.experiments);
    if (!result.replaced.empty())
      fmt::print("In place of a less complete copy: {}.\n", numbersOrNone(result.replaced));
    if (result.studies > 0) fmt::print("Studies added: {}.\n", result.studies);
    if (result.certifications > 0) fmt::print("Certifications added: {}.\n", result.certifications);
  }
  return result.damaged.empty() ? 0 : 1;
}

Verification verifyFile(const std::filesystem::path& file) {
  try {
    Database database(file, Database::ReadOnly{});
    return verifyDatabase(database, TerminalProgress("Checking").callback());
  } catch (const DamagedError&) {
    return {.structure = "its list of tables cannot be read"};
  }
}

int verifyCommand(const Arguments& arguments) {
  const Verification result = verifyFile(arguments.has("FILE") ? std::filesystem::path(arguments.text("FILE"))
                                                               : arguments.database());
  std::vector<SessionId> damaged;
  std::vector<SessionId> unchecked;
  for (const SessionCheck& check : result.sessions) {
    if (!check.whole())
      damaged.push_back(check.session);
    else if (!check.checksummed)
      unchecked.push_back(check.session);
  }
  if (arguments.json()) {
    printJson({{"ok", result.sound()},
               {"sessions", result.sessions.size()},
               {"damaged", damaged},
               {"without_checksums", unchecked},
               {"problems", result.problems()}});
    return result.sound() ? 0 : 1;
  }
  for (const std::string& problem : result.problems()) fmt::print("{}\n", printable(problem));
  fmt::print(
      "Sessions checked: {}. {}\n", result.sessions.size(),
      result.sound() ? "Nothing is damaged." : "`photic restore` saves what it can into a new database.");
  if (!unchecked.empty()) {
    fmt::print("Still running, or without checksums, so that a changed value could go unseen: {}.\n",
               numbersOrNone(unchecked));
  }
  return result.sound() ? 0 : 1;
}

void requireOtherDisk(const std::filesystem::path& drive, const std::filesystem::path& database) {
  struct stat one {};
  struct stat other {};
  if (::stat(drive.c_str(), &one) != 0 || ::stat(database.c_str(), &other) != 0 || one.st_dev != other.st_dev)
    return;
  throw InputError(
      fmt::format("{} is on the same disk as the database, so one failure would take both. Mount the drive "
                  "there, or add --same-disk.",
                  drive.string()));
}

// The disk is the recorder's for as long as a session runs.
void keepCopying(Database& database, DriveCopier& copier) {
  std::atomic<bool> stopped = false;
  const StopSignals signals([&] { stopped = true; });
  Database watched(database.path(), Database::IfMissing::Refuse);
  const auto mayCopy = [&](double) {
    const SessionId running =
        watched.connection().integer("SELECT max(id) FROM sessions WHERE state = 'running'");
    return !stopped && (running == 0 || watched.session(running).state != SessionState::Running);
  };
  for (; !stopped; std::this_thread::sleep_for(kCopyPeriod)) {
    try {
      if (!mayCopy(0)) continue;
      const DriveCopier::Round round = copier.copyWhatIsMissing(mayCopy);
      printWarnings(round.problems);
      if (!round.copied.empty()) fmt::print(stderr, "Sessions copied: {}.\n", numbersOrNone(round.copied));
    } catch (const Cancelled&) {
      continue;
    }
  }
}

int copyCommand(const Arguments& arguments) {
  const std::filesystem::path drive = arguments.text("FOLDER");
  Database database(arguments.database(), Database::IfMissing::Refuse);
  DriveCopier copier(database, drive);
  if (!arguments.has("--same-disk")) requireOtherDisk(drive, database.path());
  if (arguments.has("--watch")) {
    keepCopying(database, copier);
    return 0;
  }
  const DriveCopier::Round round = copier.copyWhatIsMissing(TerminalProgress("Copying").callback());
  printWarnings(round.problems);
  if (arguments.json()) {
    printJson(
        {{"copied", round.copied}, {"already_there", round.alreadyThere}, {"problems", round.problems}});
  } else {
    fmt::print("Sessions copied: {}. Already there, and checked: {}.\n", numbersOrNone(round.copied),
               round.alreadyThere);
  }
  return round.problems.empty() ? 0 : 1;
}

const CommandRegistration kBackupCommands({
    {"backup",
     "Copy the whole database into one file and check it, also during a session",
     {{"FILE", Parameter::Required, "The file to write"}},
     backupCommand},
    {"restore",
     "Add a backup's sessions, saved experiments, studies and certifications that the database lacks",
     {{"FILE", Parameter::Required, "The backup, or a damaged database"},
      {"--salvage", Parameter::Flag, "Also keep what is left of damaged sessions"}},
     restoreCommand},
    {"verify",
     "Check every session against its checksums",
     {{"FILE", Parameter::Optional, "A backup or an sqlite export, in place of the database"}},
     verifyCommand},
    {"copy",
     "Copy each finished session to a drive, and check the copy",
     {{"FOLDER", Parameter::Required, "Where the drive is mounted"},
      {"--watch", Parameter::Flag, "Go on, and copy each session once it has ended"},
      {"--same-disk", Parameter::Flag, "Allow a folder on the database's own disk"}},
     copyCommand},
});

}  // namespace
}  // namespace photic
