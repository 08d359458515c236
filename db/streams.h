#pragma once

#include <functional>

#include "core/stream.h"
#include "db/database.h"

namespace photic {

// What a session keeps beside its amplifier's samples, each at its own rate. None of it counts as EEG.

struct StoredStream {
  int number = 0;
  StreamInfo info;
  // It holds only the stamps that the amplifier's own samples came with, and as values their sample numbers.
  bool stampsOnly = false;
};

std::vector<StoredStream> streamsOf(Database& database, SessionId id);
// Without those that hold only stamps.
std::vector<StoredStream> furtherStreamsOf(Database& database, SessionId id);
// Those chunks that reach into that time, in order.
void forEachStreamChunk(Database& database, SessionId id, const StoredStream& stream, Instant from,
                        Instant to, const std::function<void(const StreamChunk&)>& visit);

// Call these inside a transaction. A chunk is never empty.
void insertStream(Connection& connection, SessionId id, const StoredStream& stream);
void insertStreamChunk(Connection& connection, SessionId id, const StreamChunk& chunk);

}  // namespace photic
