#pragma once

#include "core/stream.h"
#include "drivers/lsl/library.h"

namespace photic::lsl {

// The streams on the network that answer within about a second, without their channels' descriptions.
std::vector<StreamInfo> listStreams();

// An open inlet. liblsl's own recovery is off, since it is slow and hides what was lost.
class Connection {
 public:
  // Nothing if no stream of that name answers in time, other than those whose uids are `known`. With `alone`,
  // it waits all that time, and throws InputError if two do.
  static std::optional<Connection> open(const std::string& name, Duration patience, bool alone,
                                        const std::vector<std::string>& known = {});

  const StreamInfo& info() const { return info_; }
  const std::string& uid() const { return uid_; }

  // Waits up to `patience` for a sample, and gives it with those that have come since, without their `times`.
  // Nothing if the sender has gone.
  std::optional<StreamChunk> pull(Duration patience);

 private:
  Connection() = default;
  std::int32_t pullSample(StreamChunk& chunk, double seconds);

  Handle<Inlet> inlet_;
  StreamInfo info_;
  std::string uid_;
};

}  // namespace photic::lsl
