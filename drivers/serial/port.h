#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/error.h"
#include "core/instant.h"

namespace photic {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView bytesOf(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// The device was unplugged, or the program at the other end has closed the connection.
class PortLost : public Error {
 public:
  using Error::Error;
};

// Bytes that reached the host together.
struct Received {
  ByteView bytes;  // valid until the next read
  Instant arrival;
};

// A stream of bytes to and from a device: a serial line, a pipe, a socket or a simulated wire.
class Port {
 public:
  virtual ~Port() = default;
  // No bytes means that none came by the deadline. Both throw PortLost.
  virtual Received read(Instant deadline) = 0;
  virtual void write(ByteView bytes) = 0;
  // True if bytes that nobody reads are dropped after a while, as on a serial line. A pipe keeps them.
  virtual bool overruns() const = 0;
  // What the operator could do to make this port work better, or empty.
  virtual std::string advice() const { return {}; }
};

// Throws Error, saying what to do, if the device cannot be had.
using PortOpener = std::function<std::unique_ptr<Port>()>;

}  // namespace photic
