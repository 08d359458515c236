#pragma once

namespace photic::web {

// Each lane has threads of its own, so that nothing in one can hold up another.
enum class Lane {
  Stop,      // with pause, resume and notes, which the engine answers at once
  Password,  // hashing one takes time and memory by design
  Quick,
  Slow,
  Devices,   // waits for the engine to open them
  Transfer,  // the only lane whose threads ever wait for a client
};

}  // namespace photic::web
