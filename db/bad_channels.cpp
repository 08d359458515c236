#include "db/bad_channels.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "core/text.h"
#include "db/connection.h"
#include "db/schema.h"

namespace photic {

std::set<std::size_t> badChannels(Database& database, SessionId id) {
  std::set<std::size_t> bad;
  if (schemaVersion(database.connection()) < kStudiesSinceVersion) return bad;
  Statement rows = database.connection().query(
      "SELECT position FROM bad_channels JOIN channels USING (session, position) WHERE session = ?", id);
  while (rows.step()) bad.insert(static_cast<std::size_t>(rows.integer(0)));
  return bad;
}

std::vector<std::string> badChannelNames(Database& database, SessionId id) {
  const std::vector<Channel> channels = database.layout(id).channels;
  std::vector<std::string> names;
  for (const std::size_t position : badChannels(database, id)) {
    if (position < channels.size()) names.push_back(channels[position].name);
  }
  return names;
}

void setBadChannels(Database& database, SessionId id, const std::vector<std::string>& names) {
  const std::vector<Channel> channels = database.layout(id).channels;
  Connection& connection = database.connection();
  Transaction transaction(connection);
  connection.run("DELETE FROM bad_channels WHERE session = ?", id);
  for (const std::string& name : names) {
    auto found = std::ranges::find(channels, name, &Channel::name);
    if (found == channels.end())
      found = std::ranges::find(channels, asciiLower(trim(name)),
                                [](const Channel& channel) { return asciiLower(channel.name); });
    if (found == channels.end() || found->role != ChannelRole::Eeg)
      throw InputError(fmt::format("Session {} has no EEG channel \"{}\".", id, name));
    connection.run("INSERT OR IGNORE INTO bad_channels VALUES (?, ?)", id, found - channels.begin());
  }
  transaction.commit();
}

}  // namespace photic
