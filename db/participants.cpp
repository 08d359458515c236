#include "db/participants.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.h"
#include "db/seals.h"
#include "db/session_writer.h"

namespace photic {
namespace {

// Its words and numbers, without what stands between them. "1-12" and "11-2" stay apart.
std::string essenceOf(const std::string& code) {
  const auto isDigit = [](char c) { return c >= '0' && c <= '9'; };
  const std::string lower = asciiLower(trim(code));
  std::string essence;
  for (std::size_t i = 0; i < lower.size(); ++i) {
    const char c = lower[i];
    if (isDigit(c) && (i == 0 || !isDigit(lower[i - 1]))) essence += '#';
    if (c == '0' && essence.ends_with('#')) continue;
    if (isDigit(c) || (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80) essence += c;
  }
  return essence;
}

}  // namespace

bool areSimilarCodes(const std::string& one, const std::string& other) {
  return !one.empty() && one != other && essenceOf(one) == essenceOf(other);
}

std::vector<std::string> similarParticipants(Database& database, const std::string& code) {
  std::vector<std::string> codes = database.participants();
  std::erase_if(codes, [&](const std::string& other) { return !areSimilarCodes(code, other); });
  return codes;
}

std::string questionAboutParticipant(Database& database, const std::string& code) {
  const std::vector<std::string> similar = similarParticipants(database, code);
  if (similar.empty()) return "";
  return fmt::format(
      "Is participant \"{}\" the same person as \"{}\"? Photic takes them for two. If they are one, "
      "correct the code on the session's page or with `photic participant`.",
      code, fmt::join(similar, "\" or \""));
}

void setParticipant(Database& database, SessionId id, const std::string& code) {
  if (!isUtf8(code)) throw InputError("A participant's code must be text in UTF-8.");
  Connection& connection = database.connection();
  Transaction transaction(connection);
  database.session(id);
  connection.run("UPDATE sessions SET participant = ? WHERE id = ?", participantId(connection, code), id);
  connection.run("DELETE FROM participants WHERE id NOT IN (SELECT participant FROM sessions)");
  sealParticipant(connection, id);
  transaction.commit();
}

}  // namespace photic
