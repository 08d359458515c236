#include "db/recorder.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "core/error.h"
#include "db/database.h"
#include "db/lock_file.h"
#include "db/rows.h"
#include "db/session_writer.h"
#include "db/space.h"
#include "db/verify.h"

namespace photic {
namespace {

constexpr Duration kCommitInterval = 200ms;
constexpr double kQueueSeconds = 30;
constexpr double kLeastQueueBytes = 8e6;
// A run in virtual time fills this long before the interval is over.
constexpr std::size_t kEarlyCommitBytes = 1 << 20;
// Disk space that is held during a run and given up if something else fills the disk.
constexpr off_t kBallastBytes = 4 << 20;

std::size_t queueBytes(const SignalLayout& layout) {
  const double perSecond = layout.rateHz * static_cast<double>(4 * layout.channels.size());
  return static_cast<std::size_t>(std::max(kLeastQueueBytes, kQueueSeconds * perSecond));
}

}  // namespace

EngineLock::EngineLock(const std::filesystem::path& database) : database_(database) {
  const auto refuse = [&] {
    throw Error(
        fmt::format("Another Photic is already using {}. Stop it, or choose another database with --db.",
                    database.string()));
  };
  if (isLocked(database, kEngineByte)) refuse();
  Database opened(database, Database::IfMissing::Create);
  lock_ = tryLock(database, kEngineByte);
  if (!lock_) refuse();
  std::ignore = ftruncate(lock_.get(), 0);  // A dead engine's ballast.
  try {
    closeRunning(opened.connection(), kInterruptedMessage);
  } catch (const DamagedError&) {
    // The engine must come up, so that the browser can save what is left. A run is refused.
  }
}

void requireSpace(const std::filesystem::path& database, const SignalLayout& layout, Duration length) {
  const double needed =
      storedBytesPerSecond(layout) * toSeconds(length) + reserveBytes(layout) + kBallastBytes;
  const double free = freeSpaceBeside(database);
  if (needed <= free) return;
  throw Error(
      fmt::format("There is not enough disk space: {:.0f} s of recording need {}, and the disk of {} has {} "
                  "free. Export and delete old sessions, or use another disk.",
                  toSeconds(length), describeBytes(needed), database.string(), describeBytes(free)));
}

class Recorder::Writer {
 public:
  Writer(const std::filesystem::path& path, const SessionSetup& setup)
      : database_(path, Database::IfMissing::Create),
        damage_(checkBeforeRecording(database_)),
        session_(database_.connection(), setup, {.state = nameOf(SessionState::Running)}),
        channels_(setup.layout.channels.size()),
        capacity_(queueBytes(setup.layout)),
        reserve_(reserveBytes(setup.layout)) {
    for (const std::string& warning : damage_)
      queued_.add(EventRecord{.kind = EventKind::Warning, .text = warning});
    std::ignore = fallocate(session_.lockFile(), 0, 0, kBallastBytes);
    thread_ = std::thread([this] { run(); });
  }

  SessionId id() const { return session_.id(); }

  void addSamples(std::int64_t first, std::span<const std::int32_t> counts, Instant arrival) {
    if (channels_ == 0 || counts.empty()) return;
    const std::lock_guard lock(mutex_);
    if (first < nextSample_ || counts.size() % channels_ != 0) {
      fail(fmt::format("The amplifier's driver delivered sample {} out of order. Report this as a bug.",
                       first));
      return;
    }
    skipTo(first, "not delivered", false);
    const std::int64_t end = first + static_cast<std::int64_t>(counts.size() / channels_);
    if (queued_.bytes + takenBytes_ + counts.size_bytes() > capacity_) {
      skipTo(end, "the disk was too slow", false);
      return;
    }
    queued_.addSamples(first, counts, channels_);
    queued_.chunks.back().arrivals.push_back({end, arrival});
    queued_.bytes += sizeof(Arrival);
    nextSample_ = end;
    if (queued_.bytes >= kEarlyCommitBytes) work_.notify_one();
  }

  void addGap(const Gap& gap) {
    const std::lock_guard lock(mutex_);
    skipTo(gap.firstSample, "not delivered", false);
    skipTo(gap.endSample(), gap.cause, gap.estimated);
  }

  // These are small and cannot be stood in for by a gap, so they are taken even when the queue is full.
  template <typename Record>
  void add(const Record& record) {
    const std::lock_guard lock(mutex_);
    queued_.add(record);
  }

  void addChunk(const StreamChunk& chunk) {
    const std::lock_guard lock(mutex_);
    if (queued_.bytes + takenBytes_ > 2 * capacity_)
      return fail("The disk is too slow for the further streams, so the session was stopped. Record fewer.");
    queued_.add(chunk);
  }

  double backlog() const {
    const std::lock_guard lock(mutex_);
    return std::min(1.0, static_cast<double>(queued_.bytes + takenBytes_) / static_cast<double>(capacity_));
  }

  std::optional<std::string> failure() const {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

  void flush() {
    std::unique_lock lock(mutex_);
    if (finishing_) return;
    const std::uint64_t round = roundsWanted_ = roundsBegun_ + 1;
    work_.notify_one();
    roundEnded_.wait(lock, [&] { return roundsEnded_ >= round; });
  }

  void finish(SessionState state, const std::string& message) {
    {
      const std::lock_guard lock(mutex_);
      if (std::exchange(finishing_, true)) return;
    }
    work_.notify_one();
    thread_.join();
    dropBallast();
    const std::optional<std::string> problem = failure();
    const bool whole = unwritten_.empty() && (!problem || state != SessionState::Completed);
    const std::string loss = unwritten_.empty() ? "" : " The end of the session could not be stored.";
    attempt([&] {
      session_.close(whole ? state : SessionState::Failed,
                     whole ? message : problem.value_or(message) + loss);
    });
  }

 private:
  // These two need the mutex held.
  void fail(const std::string& why) {
    if (!failure_) failure_ = why;
  }

  void skipTo(std::int64_t sample, std::string_view cause, bool estimated) {
    if (sample <= nextSample_) return;
    queued_.add(Gap{nextSample_, sample - nextSample_, std::string(cause), estimated});
    nextSample_ = sample;
  }

  void run() {
    std::unique_lock lock(mutex_);
    for (bool last = false; !last;) {
      work_.wait_for(lock, kCommitInterval, [&] {
        return finishing_ || roundsWanted_ > roundsBegun_ || queued_.bytes >= kEarlyCommitBytes;
      });
      last = finishing_;
      ++roundsBegun_;
      Batch batch = std::exchange(queued_, std::exchange(used_, {}));
      takenBytes_ += batch.bytes;
      lock.unlock();
      const std::size_t written = store(std::move(batch), last);
      lock.lock();
      takenBytes_ -= written;
      roundsEnded_ = roundsBegun_;
      roundEnded_.notify_all();
    }
  }

  // A batch that fails stays first in line, so what is stored is always the start of the session, unbroken.
  std::size_t store(Batch batch, bool last) {
    session_.summarise(batch, last);
    if (batch.bytes > 0 || !batch.tiles.empty()) unwritten_.push_back(std::move(batch));
    std::size_t written = 0;
    while (!unwritten_.empty() && attempt([&] { session_.write(unwritten_.front()); })) {
      written += unwritten_.front().bytes;
      used_ = std::move(unwritten_.front());
      used_.clear();
      unwritten_.pop_front();
    }
    if (const double free = freeSpaceBeside(database_.path()); free < reserve_ && !last) {
      const std::lock_guard lock(mutex_);
      fail(
          fmt::format("The disk is full ({} left), so the session was stopped. What was recorded is kept. "
                      "Free some space before the next one.",
                      describeBytes(free)));
    }
    return written;
  }

  // Tries once more after making room.
  template <typename Write>
  bool attempt(Write write) {
    for (int tries = 0; tries < 2; ++tries) {
      try {
        write();
        return true;
      } catch (const std::exception& error) {
        const std::lock_guard lock(mutex_);
        fail(fmt::format("The recording could not be written, so the session was stopped. {}", error.what()));
      }
      dropBallast();
      database_.connection().checkpoint();
    }
    return false;
  }

  void dropBallast() { std::ignore = ftruncate(session_.lockFile(), 0); }

  // The writing thread's own, until it has been joined.
  Database database_;
  const std::vector<std::string> damage_;  // of earlier sessions
  SessionWriter session_;
  std::deque<Batch> unwritten_;
  Batch used_;

  const std::size_t channels_;
  const std::size_t capacity_;
  const double reserve_;

  mutable std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable roundEnded_;
  Batch queued_;
  std::size_t takenBytes_ = 0;
  std::int64_t nextSample_ = 0;
  std::uint64_t roundsWanted_ = 0;
  std::uint64_t roundsBegun_ = 0;
  std::uint64_t roundsEnded_ = 0;
  bool finishing_ = false;
  std::optional<std::string> failure_;

  std::thread thread_;
};

Recorder::Recorder(const EngineLock& lock, const SessionSetup& setup)
    : writer_(std::make_unique<Writer>(lock.database(), setup)) {}

Recorder::~Recorder() { finish(SessionState::Failed, "The session ended unexpectedly."); }

SessionId Recorder::session() const { return writer_->id(); }

void Recorder::addSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) {
  writer_->addSamples(firstSample, counts, arrival);
}

void Recorder::add(const Gap& gap) { writer_->addGap(gap); }
void Recorder::add(const FrameRecord& frame) { writer_->add(frame); }
void Recorder::add(const LateScript& script) { writer_->add(script); }
void Recorder::add(const TrialRecord& trial) { writer_->add(trial); }
void Recorder::add(const EventRecord& event) { writer_->add(event); }
void Recorder::add(const BlockStamp& block) { writer_->add(block); }
void Recorder::add(const DecisionRecord& decision) { writer_->add(decision); }

void Recorder::add(const StoredStream& stream) { writer_->add(stream); }
void Recorder::add(const StreamChunk& chunk) { writer_->addChunk(chunk); }

double Recorder::backlog() const { return writer_->backlog(); }
std::optional<std::string> Recorder::failure() const { return writer_->failure(); }
void Recorder::flush() { writer_->flush(); }
void Recorder::finish(SessionState state, const std::string& message) { writer_->finish(state, message); }

}  // namespace photic
