#pragma once

#include "appliance/experiment/experiment.h"
#include "core/json_fields.h"
#include "db/studies.h"

namespace photic {

// What the command line and the API share of studies.

// Adds a step with a copy of the experiment. With `setsGroups`, the study gets as many groups as its
// counterbalanced orders need.
void addStep(StudyRecord& study, const Experiment& experiment, bool setsGroups);
// From the keys name, description, authors, licence, groups, reference, ground and mains_hz.
void readStudyHeading(JsonFields& fields, StudyRecord& study);
// From the keys code, group, age, sex and handedness.
StudyParticipant readStudyParticipant(JsonFields fields);

struct StudyRun {
  int step = 0;
  int group = 0;
  Experiment experiment;
};
// Of `step`, or else of the first that the participant has no counted session of. Throws InputError if there
// is none, or if they are not enrolled.
StudyRun nextRunOf(Database& database, StudyId id, const std::string& code, std::optional<int> step);

// Those that count, of one step or of all. Throws InputError if there is none.
std::vector<SessionId> countedSessions(Database& database, StudyId id, std::optional<int> step);

// As lists give it.
Json describeStudyBriefly(Database& database, const StudyRecord& study);
// With who has done what, and how well it was recorded.
Json describeStudy(Database& database, StudyId id);

}  // namespace photic
