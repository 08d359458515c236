#include "db/streams.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/json.h"
#include "db/connection.h"
#include "db/rows.h"
#include "db/schema.h"

namespace photic {
namespace {

std::vector<std::string> textsInList(const Json& list) {
  std::vector<std::string> texts;
  for (const Json& item : list) texts.push_back(item.is_string() ? item.get<std::string>() : "");
  return texts;
}

}  // namespace

std::vector<StoredStream> streamsOf(Database& database, SessionId id) {
  Connection& connection = database.connection();
  std::vector<StoredStream> streams;
  if (schemaVersion(connection) < kStudiesSinceVersion) return streams;
  Statement rows = connection.query(
      "SELECT number, name, type, rate_hz, holds, channels_json FROM streams WHERE session = ? ORDER BY "
      "number",
      id);
  while (rows.step()) {
    StoredStream stream{static_cast<int>(rows.integer(0)),
                        {rows.text(1), rows.text(2), rows.real(3),
                         rows.text(4) == "text" ? StreamInfo::Text : StreamInfo::Double64},
                        rows.text(4) == "stamps"};
    const Json channels = Json::parse(rows.text(5), nullptr, false);
    if (!channels.is_array() || channels.empty())
      connection.refuseDamaged(fmt::format("a stream of session {} has no channels", id));
    for (const Json& channel : channels) {
      std::vector<std::string> parts = textsInList(channel);
      parts.resize(3);
      stream.info.channels.push_back({parts[0], parts[1], parts[2]});
    }
    streams.push_back(std::move(stream));
  }
  return streams;
}

std::vector<StoredStream> furtherStreamsOf(Database& database, SessionId id) {
  std::vector<StoredStream> streams = streamsOf(database, id);
  std::erase_if(streams, [](const StoredStream& stream) { return stream.stampsOnly; });
  return streams;
}

void forEachStreamChunk(Database& database, SessionId id, const StoredStream& stream, Instant from,
                        Instant to, const std::function<void(const StreamChunk&)>& visit) {
  Statement row(database.connection(), R"sql(
      SELECT number, offset_s, stamps, times, content FROM stream_chunks
      WHERE session = ? AND stream = ? AND number > ? AND last_ns >= ? AND first_ns <= ? ORDER BY number LIMIT 1)sql");
  // The visitor runs between queries, since it may be slow or write to the database.
  for (std::int64_t number = 0;
       row.with(id, stream.number, number, toNanoseconds(from), toNanoseconds(to)).step();) {
    number = row.integer(0);
    StreamChunk chunk{stream.number, row.isNull(1) ? std::nullopt : std::optional(row.real(1))};
    unpack(row.blob(2), chunk.stamps);
    unpack(row.blob(3), chunk.times);
    if (stream.info.holdsText()) {
      chunk.texts = textsInList(Json::parse(row.text(4), nullptr, false));
    } else {
      unpack(row.blob(4), chunk.values);
    }
    row.reset();
    if (chunk.times.size() != chunk.stamps.size() ||
        chunk.texts.size() + chunk.values.size() != chunk.stamps.size() * stream.info.channels.size())
      database.connection().refuseDamaged(
          fmt::format("a stream of session {} has a chunk of the wrong size", id));
    visit(chunk);
  }
}

void insertStream(Connection& connection, SessionId id, const StoredStream& stream) {
  const StreamInfo& info = stream.info;
  Json channels = Json::array();
  for (const StreamChannel& channel : info.channels)
    channels.push_back(Json::array({channel.label, channel.type, channel.unit}));
  const std::string_view holds = stream.stampsOnly ? "stamps" : info.holdsText() ? "text" : "numbers";
  connection.run("INSERT INTO streams VALUES (?, ?, ?, ?, ?, ?, ?)", id, stream.number, info.name, info.type,
                 info.rateHz, holds, dumpJson(channels));
}

void insertStreamChunk(Connection& connection, SessionId id, const StreamChunk& chunk) {
  const std::string texts = dumpJson(chunk.texts);
  const auto [first, last] = std::ranges::minmax(chunk.times);
  connection.run(R"sql(
      INSERT INTO stream_chunks
      VALUES (?1, ?2, (SELECT coalesce(max(number), 0) + 1 FROM stream_chunks WHERE session = ?1 AND stream = ?2),
              ?, ?, ?, ?, ?, ?))sql",
                 id, chunk.stream, toNanoseconds(first), toNanoseconds(last), chunk.offsetSeconds,
                 packed(chunk.stamps), packed(chunk.times),
                 chunk.texts.empty() ? packed(chunk.values) : std::as_bytes(std::span(texts)));
}

}  // namespace photic
