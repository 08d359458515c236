#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/unique_fd.h"
#include "db/records.h"
#include "db/streams.h"

namespace photic {

// The right to record into a database, which one engine holds at a time. Taking it creates the database if
// need be and marks the sessions that a dead engine left running as interrupted. Throws Error if another
// engine holds it.
class EngineLock {
 public:
  explicit EngineLock(const std::filesystem::path& database);
  const std::filesystem::path& database() const { return database_; }

 private:
  std::filesystem::path database_;
  UniqueFd lock_;
};

// Throws Error, with the figures, if a recording of this length would not fit on the database's disk.
void requireSpace(const std::filesystem::path& database, const SignalLayout& layout, Duration length);

// Writes one session from a thread of its own, with a durable commit several times a second.
// The add methods may be called from any thread but the frame, marker and LED loops: they take a short
// lock and may allocate, but never wait for the disk. What does not fit the queue is stored as a gap.
class Recorder {
 public:
  Recorder(const EngineLock& lock, const SessionSetup& setup);
  // A session that was not finished is closed as failed.
  ~Recorder();

  SessionId session() const;

  // Samples and gaps come in the order of their sample numbers.
  void addSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival);
  void add(const Gap& gap);
  void add(const FrameRecord& frame);
  void add(const LateScript& script);  // before its first trial
  void add(const TrialRecord& trial);  // a second time if it was cut short
  void add(const EventRecord& event);
  void add(const BlockStamp& block);
  void add(const DecisionRecord& decision);
  void add(const StoredStream& stream);  // before its first chunk
  void add(const StreamChunk& chunk);

  // How full the queue is, 0 to 1. It holds well over 10 s of the signal.
  double backlog() const;
  // Why the run must stop, such as a disk that is nearly full.
  std::optional<std::string> failure() const;
  // Waits until all that was added is committed, or has failed.
  void flush();
  // Does not throw. If something could not be stored, the session is closed as failed, whatever `state`.
  void finish(SessionState state, const std::string& message);

 private:
  class Writer;
  std::unique_ptr<Writer> writer_;
};

}  // namespace photic
