#pragma once

#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <span>

#include "core/clock.h"
#include "core/error.h"

namespace photic {

// Waits in real time until one of the descriptors has something to report. False at the deadline.
inline bool awaitReadable(std::span<pollfd> descriptors, Instant deadline) {
  while (true) {
    const std::int64_t left = std::max(deadline - systemClock().now(), Duration(0)).count();
    const timespec timeout{.tv_sec = left / 1'000'000'000, .tv_nsec = left % 1'000'000'000};
    const int ready = ppoll(descriptors.data(), descriptors.size(), &timeout, nullptr);
    if (ready >= 0) return ready > 0;
    if (errno != EINTR) throwSystemError("Cannot wait for a device");
  }
}

}  // namespace photic
