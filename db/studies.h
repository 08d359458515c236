#pragma once

#include "core/hookup.h"
#include "db/database.h"

namespace photic {

// A study is an ordered list of experiments, and the people who go through it. docs/studies.md describes it.

using StudyId = std::int64_t;

// One place in the list. It holds a copy of its experiment, so that a later edit cannot change a running
// study.
struct StudyStep {
  int number = 0;  // stays the same when the list is reordered; 0 until it is stored
  std::string name;
  std::string json;  // only of a step that is still to be stored
};

struct StudyParticipant {
  std::string code;
  int group = 0;  // from 1; 0 until one is dealt
  std::optional<double> age;
  std::string sex;  // these two as BIDS has them, or empty
  std::string handedness;
};

inline const std::vector<std::string_view> kSexes{"female", "male", "other"};
inline const std::vector<std::string_view> kHandednesses{"left", "right", "ambidextrous"};

struct StudyRecord {
  StudyId id = 0;
  std::int64_t revision = 0;  // of all but its participants
  std::string name;
  std::string description;
  std::vector<std::string> authors;
  std::string licence;
  int groups = 1;
  Hookup hookup;  // for the sessions whose rig does not say
  std::vector<StudyStep> steps;
  std::vector<StudyParticipant> participants;  // in the order of their enrolment

  // Both null if there is none.
  const StudyStep* findStep(int number) const;
  const StudyParticipant* findParticipant(const std::string& code) const;
};

struct StudySession {
  SessionInfo info;
  int step = 0;
  // Whether results and exports have it. Unless the operator has said, one counts if it ran to its end.
  bool counted = false;
};

std::vector<StudyRecord> listStudies(Database& database);
// Those that take an id throw InputError if there is no such study.
StudyRecord readStudy(Database& database, StudyId id);
std::string readStepExperiment(Database& database, StudyId id, int step);
// Adds a study whose id is 0. Otherwise it replaces all but the participants, if `revision` is still the
// stored one, and else throws RevisionConflict. A step that has sessions cannot be left out.
StudyId saveStudy(Database& database, const StudyRecord& study);
// Its sessions stay.
void deleteStudy(Database& database, StudyId id);

// Adds or corrects each. A new one without a group joins the smallest, so that groups are dealt out in turn.
void enrol(Database& database, StudyId id, const std::vector<StudyParticipant>& people);
// Refuses one who has sessions in the study.
void withdraw(Database& database, StudyId id, const std::string& code);

// Oldest first.
std::vector<StudySession> sessionsOfStudy(Database& database, StudyId id);
// Its participant must be enrolled.
void attachSession(Database& database, StudyId id, SessionId session, int step,
                   std::optional<bool> counted = std::nullopt);
void detachSession(Database& database, StudyId id, SessionId session);

// Adds the studies, steps and participants that `to` lacks. Returns how many studies were new.
std::size_t copyStudies(Database& from, Database& to);

}  // namespace photic
