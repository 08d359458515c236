#include "db/studies.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "core/error.h"
#include "db/connection.h"
#include "db/library.h"
#include "db/participants.h"
#include "db/schema.h"

namespace photic {
namespace {

std::string uidOfStudy(Database& database, StudyId id) {
  Statement row = database.connection().query("SELECT uid FROM studies WHERE id = ?", id);
  if (!row.step()) throw InputError(fmt::format("There is no study {}. `photic study list` lists them.", id));
  return row.text(0);
}

std::optional<double> realOrNone(const Statement& row, int column) {
  return row.isNull(column) ? std::nullopt : std::optional(row.real(column));
}

StudyId insertStudy(Connection& connection, const std::string& uid) {
  connection.run(
      "INSERT INTO studies VALUES (NULL, coalesce(nullif(?, ''), lower(hex(randomblob(16)))), 0, '', '', '', "
      "'', "
      "1, '', '', NULL)",
      uid);
  return connection.lastInsertId();
}

void storeHeading(Connection& connection, StudyId id, const StudyRecord& study) {
  connection.run(R"sql(
      UPDATE studies SET revision = revision + 1, name = ?, description = ?, authors = ?, licence = ?,
                         group_count = ?, reference = ?, ground = ?, mains_hz = ? WHERE id = ?)sql",
                 study.name, study.description, fmt::format("{}", fmt::join(study.authors, "\n")),
                 study.licence, study.groups, study.hookup.reference, study.hookup.ground,
                 study.hookup.mainsHz, id);
}

void storeSteps(Database& database, StudyId id, const StudyRecord& wanted) {
  Connection& connection = database.connection();
  const StudyRecord stored = readStudy(database, id);
  const std::vector<StudySession> sessions = sessionsOfStudy(database, id);
  int highest = 0;
  for (const StudyStep& step : stored.steps) {
    highest = std::max(highest, step.number);
    if (wanted.findStep(step.number) != nullptr) continue;
    if (std::ranges::count(sessions, step.number, &StudySession::step) > 0)
      throw InputError(
          fmt::format("\"{}\" has sessions, so it cannot be taken out of the study.", step.name));
    connection.run("DELETE FROM study_steps WHERE study = ? AND number = ?", id, step.number);
  }
  int position = 0;
  for (const StudyStep& step : wanted.steps) {
    if (step.number == 0) {
      connection.run("INSERT INTO study_steps VALUES (?, ?, ?, ?, ?)", id, ++highest, ++position, step.name,
                     step.json);
    } else if (stored.findStep(step.number) == nullptr || wanted.findStep(step.number) != &step) {
      throw InputError(fmt::format("The study has no step {}, or it is listed twice.", step.number));
    } else {
      connection.run("UPDATE study_steps SET position = ? WHERE study = ? AND number = ?", ++position, id,
                     step.number);
    }
  }
}

int smallestGroup(const StudyRecord& study) {
  const auto sizeOf = [&](int group) {
    return std::ranges::count(study.participants, group, &StudyParticipant::group);
  };
  int smallest = 1;
  for (int group = 2; group <= study.groups && sizeOf(smallest) > 0; ++group) {
    if (sizeOf(group) < sizeOf(smallest)) smallest = group;
  }
  return smallest;
}

void storeParticipant(Connection& connection, StudyId id, const StudyParticipant& person) {
  connection.run(R"sql(
      INSERT INTO study_participants
      VALUES (?1, ?2, (SELECT coalesce(max(position), 0) + 1 FROM study_participants WHERE study = ?1),
              ?3, ?4, ?5, ?6)
      ON CONFLICT DO UPDATE SET group_number = ?3, age = ?4, sex = ?5, handedness = ?6)sql",
                 id, person.code, person.group, person.age, person.sex, person.handedness);
}

bool hasSessionsInStudy(Database& database, StudyId id, const std::string& code) {
  return std::ranges::any_of(sessionsOfStudy(database, id),
                             [&](const StudySession& each) { return each.info.participant == code; });
}

void requireNoNamesake(const StudyRecord& study, const std::string& code) {
  for (const StudyParticipant& other : study.participants) {
    if (areSimilarCodes(other.code, code))
      throw InputError(fmt::format("\"{}\" is too like \"{}\", who is in the study. Choose another code.",
                                   code, other.code));
  }
}

}  // namespace

const StudyStep* StudyRecord::findStep(int number) const {
  const auto found = std::ranges::find(steps, number, &StudyStep::number);
  return found == steps.end() ? nullptr : &*found;
}

const StudyParticipant* StudyRecord::findParticipant(const std::string& code) const {
  const auto found = std::ranges::find(participants, code, &StudyParticipant::code);
  return found == participants.end() ? nullptr : &*found;
}

std::vector<StudyRecord> listStudies(Database& database) {
  std::vector<StudyRecord> studies;
  if (schemaVersion(database.connection()) < kStudiesSinceVersion) return studies;
  Statement rows = database.connection().query("SELECT id FROM studies ORDER BY id");
  while (rows.step()) studies.push_back(readStudy(database, rows.integer(0)));
  return studies;
}

StudyRecord readStudy(Database& database, StudyId id) {
  Connection& connection = database.connection();
  const Transaction snapshot(connection, Transaction::Kind::Read);
  uidOfStudy(database, id);
  Statement row = connection.query(R"sql(
      SELECT revision, name, description, authors, licence, group_count, reference, ground, mains_hz
      FROM studies WHERE id = ?)sql",
                                   id);
  row.step();
  StudyRecord study{.id = id,
                    .revision = row.integer(0),
                    .name = row.text(1),
                    .description = row.text(2),
                    .licence = row.text(4),
                    .groups = static_cast<int>(row.integer(5)),
                    .hookup = {row.text(6), row.text(7), realOrNone(row, 8)}};
  std::istringstream authors(row.text(3));
  for (std::string author; std::getline(authors, author);) study.authors.push_back(author);

  Statement steps =
      connection.query("SELECT number, name FROM study_steps WHERE study = ? ORDER BY position", id);
  while (steps.step()) study.steps.push_back({static_cast<int>(steps.integer(0)), steps.text(1)});
  Statement people = connection.query(
      "SELECT code, group_number, age, sex, handedness FROM study_participants WHERE study = ? ORDER BY "
      "position",
      id);
  while (people.step())
    study.participants.push_back({people.text(0), static_cast<int>(people.integer(1)), realOrNone(people, 2),
                                  people.text(3), people.text(4)});
  return study;
}

std::string readStepExperiment(Database& database, StudyId id, int step) {
  Statement row =
      database.connection().query("SELECT json FROM study_steps WHERE study = ? AND number = ?", id, step);
  if (!row.step()) throw InputError(fmt::format("Study {} has no step {}.", id, step));
  return row.text(0);
}

StudyId saveStudy(Database& database, const StudyRecord& study) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  if (study.id != 0 && readStudy(database, study.id).revision != study.revision)
    throw RevisionConflict(
        fmt::format("\"{}\" was changed elsewhere since you opened it. Reload it.", study.name));
  const StudyId id = study.id != 0 ? study.id : insertStudy(connection, "");
  storeHeading(connection, id, study);
  storeSteps(database, id, study);
  transaction.commit();
  return id;
}

void deleteStudy(Database& database, StudyId id) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  connection.run("DELETE FROM study_sessions WHERE study_uid = ?", uidOfStudy(database, id));
  connection.run("DELETE FROM study_participants WHERE study = ?", id);
  connection.run("DELETE FROM study_steps WHERE study = ?", id);
  connection.run("DELETE FROM studies WHERE id = ?", id);
  transaction.commit();
}

void enrol(Database& database, StudyId id, const std::vector<StudyParticipant>& people) {
  Transaction transaction(database.connection());
  StudyRecord study = readStudy(database, id);
  for (StudyParticipant person : people) {
    if (person.code.empty()) throw InputError("A participant needs a code, such as P01.");
    if (person.group > study.groups)
      throw InputError(fmt::format("The study's groups are 1 to {}, so \"{}\" cannot be in group {}.",
                                   study.groups, person.code, person.group));
    const StudyParticipant* known = study.findParticipant(person.code);
    if (person.group == 0) person.group = known != nullptr ? known->group : smallestGroup(study);
    if (known == nullptr) {
      requireNoNamesake(study, person.code);
      study.participants.push_back(person);
    } else if (known->group != person.group && hasSessionsInStudy(database, id, person.code)) {
      throw InputError(
          fmt::format("\"{}\" has been recorded in group {}, and stays in it.", person.code, known->group));
    }
    storeParticipant(database.connection(), id, person);
  }
  transaction.commit();
}

void withdraw(Database& database, StudyId id, const std::string& code) {
  Transaction transaction(database.connection());
  if (readStudy(database, id).findParticipant(code) == nullptr)
    throw InputError(fmt::format("\"{}\" is not in the study.", code));
  if (hasSessionsInStudy(database, id, code))
    throw InputError(
        fmt::format("\"{}\" has sessions in the study. Take those out or delete them first.", code));
  database.connection().run("DELETE FROM study_participants WHERE study = ? AND code = ?", id, code);
  transaction.commit();
}

std::vector<StudySession> sessionsOfStudy(Database& database, StudyId id) {
  const StudyRecord study = readStudy(database, id);
  Statement rows = database.connection().query(R"sql(
      SELECT session, step, counted FROM study_sessions JOIN sessions ON id = session
      WHERE study_uid = ? AND state NOT IN ('importing', 'deleting') ORDER BY started_at, session)sql",
                                               uidOfStudy(database, id));
  std::vector<StudySession> sessions;
  while (rows.step()) {
    StudySession session{database.session(rows.integer(0)), static_cast<int>(rows.integer(1))};
    const SessionState state = session.info.state;
    const bool wanted = rows.isNull(2) ? state == SessionState::Completed || state == SessionState::Imported
                                       : rows.integer(2) != 0;
    // Its code may have been corrected since.
    session.counted = wanted && study.findParticipant(session.info.participant) != nullptr &&
                      study.findStep(session.step) != nullptr;
    sessions.push_back(std::move(session));
  }
  return sessions;
}

void attachSession(Database& database, StudyId id, SessionId session, int step, std::optional<bool> counted) {
  Transaction transaction(database.connection());
  const StudyRecord study = readStudy(database, id);
  if (study.findStep(step) == nullptr) throw InputError(fmt::format("Study {} has no step {}.", id, step));
  if (const std::string code = database.session(session).participant; study.findParticipant(code) == nullptr)
    throw InputError(fmt::format(
        "Session {} is of \"{}\", who is not in the study. Enrol them, or correct the session's code.",
        session, code));
  database.connection().run("INSERT OR REPLACE INTO study_sessions VALUES (?, ?, ?, ?)", session,
                            uidOfStudy(database, id), step, counted);
  transaction.commit();
}

void detachSession(Database& database, StudyId id, SessionId session) {
  database.connection().run("DELETE FROM study_sessions WHERE session = ? AND study_uid = ?", session,
                            uidOfStudy(database, id));
  if (database.connection().changes() == 0)
    throw InputError(fmt::format("Session {} is not in the study.", session));
}

std::size_t copyStudies(Database& from, Database& to) {
  Connection& connection = to.connection();
  std::size_t added = 0;
  for (const StudyRecord& study : listStudies(from)) {
    Transaction transaction(connection);
    const std::string uid = uidOfStudy(from, study.id);
    StudyId id = connection.integer("SELECT id FROM studies WHERE uid = ?", uid);
    if (id == 0) {
      storeHeading(connection, id = insertStudy(connection, uid), study);
      ++added;
    }
    const StudyRecord here = readStudy(to, id);
    auto position = std::ssize(here.steps);
    for (const StudyStep& step : study.steps) {
      if (here.findStep(step.number) == nullptr)
        connection.run("INSERT INTO study_steps VALUES (?, ?, ?, ?, ?)", id, step.number, ++position,
                       step.name, readStepExperiment(from, study.id, step.number));
    }
    for (const StudyParticipant& person : study.participants) {
      if (here.findParticipant(person.code) == nullptr) storeParticipant(connection, id, person);
    }
    transaction.commit();
  }
  return added;
}

}  // namespace photic
