#pragma once

#include <string>
#include <vector>

#include "db/database.h"

namespace photic {

// Whether they differ, but only in case, in punctuation or in zeros before a number, as "p-01" and "P1" do
// from "P01".
bool areSimilarCodes(const std::string& one, const std::string& other);

// The codes in use that may be another spelling of `code`.
std::vector<std::string> similarParticipants(Database& database, const std::string& code);

// Asks whether they are one person. Empty if no code is similar.
std::string questionAboutParticipant(Database& database, const std::string& code);

// Adds, corrects or, with an empty code, removes it. Throws InputError if there is no such session.
void setParticipant(Database& database, SessionId id, const std::string& code);

}  // namespace photic
