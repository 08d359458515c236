#pragma once

#include <functional>
#include <future>
#include <thread>

#include "drivers/lsl/connection.h"

namespace photic::lsl {

// What has come of one stream: samples, or else a warning.
struct Delivery {
  StreamChunk chunk;
  bool afterRestart = false;  // its stamps have nothing to do with those before
  std::string warning;
};

// Reads one stream on a thread of its own, and finds its sender again when that has restarted. So liblsl,
// which locks, allocates and waits, never runs on a real-time thread.
//
// A closing outlet of liblsl 1.16 can send one sample of stale memory, and then leave the connection open. So
// only a successor proves a sample true.
class Feed {
 public:
  // Throws Error if no such stream answers. `key` is the rig's, for messages.
  Feed(const std::string& name, const std::string& key, int number);
  const StreamInfo& info() const { return info_; }
  // `deliver` is called on the feed's thread, and must outlive the feed.
  void start(std::function<void(Delivery)> deliver);

 private:
  void read(const std::stop_token& stop);
  bool isSteady() const { return info_.isSignal() && !info_.holdsTriggerLevels(); }
  void lookForSender();
  void lookAside();
  std::vector<std::string> knownUids() const;
  void adopt(Connection found);
  void deliverAllButLast(StreamChunk chunk);
  void doubtLast();
  void place(StreamChunk& chunk);
  void warn(std::string_view what);

  std::optional<Connection> connection_;
  StreamInfo info_;
  int number_;
  std::function<void(Delivery)> deliver_;
  std::optional<Delivery> held_;  // a steady stream's last sample
  std::string lastMarker_;        // of any other
  std::future<std::optional<Connection>> aside_;
  int searches_ = 0;
  bool restarted_ = false;
  bool toldOfClock_ = false;
  std::vector<std::string> passedOver_;  // the uids of senders that were unfit, or have a successor
  std::optional<double> lastLead_;       // of the arrival over the stamp
  std::jthread thread_;
};

}  // namespace photic::lsl
