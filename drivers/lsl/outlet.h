#pragma once

#include <span>

#include "core/json_fields.h"
#include "core/signal_layout.h"
#include "core/stream.h"
#include "drivers/lsl/library.h"

namespace photic::lsl {

// The rig profile's "lsl".
struct OutSettings {
  bool out = false;
  std::string name = "Photic";  // the streams' names begin with it
  Duration wait{};              // for an inlet to connect, before a run begins
};

OutSettings readOutSettings(JsonFields fields);

// A stream that anyone on the network can read. A push locks and allocates, but never waits for a reader.
class Sender {
 public:
  // Throws Error.
  explicit Sender(const StreamInfo& info);
  ~Sender();
  Sender(const Sender&) = delete;
  Sender& operator=(const Sender&) = delete;

  bool hasReaders() const;
  // Whole samples, and the time of each.
  void push(std::span<const double> values, std::span<const Instant> times);
  void push(const std::vector<std::string>& texts, Instant time);

 private:
  std::size_t channels_;
  bool holdsText_;
  Handle<Outlet> outlet_;
};

StreamInfo signalStream(const std::string& name, const SignalLayout& layout);

}  // namespace photic::lsl
