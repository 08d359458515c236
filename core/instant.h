#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>

namespace photic {

using namespace std::chrono_literals;

using Duration = std::chrono::nanoseconds;
// A time on CLOCK_MONOTONIC, or on the virtual clock that stands in for it.
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;

constexpr double toSeconds(Duration span) { return static_cast<double>(span.count()) * 1e-9; }
constexpr double toMilliseconds(Duration span) { return static_cast<double>(span.count()) * 1e-6; }
inline Duration fromSeconds(double seconds) { return Duration(std::llround(seconds * 1e9)); }
inline Duration fromMilliseconds(double ms) { return Duration(std::llround(ms * 1e6)); }

constexpr std::int64_t toNanoseconds(Instant time) { return time.time_since_epoch().count(); }
constexpr Instant instantAt(std::int64_t nanoseconds) { return Instant(Duration(nanoseconds)); }

}  // namespace photic
