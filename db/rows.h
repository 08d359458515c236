#pragma once

// What the readers and writers of this layer share about the stored form of records.

#include <cstring>
#include <vector>

#include "db/connection.h"
#include "db/records.h"

namespace photic {

// A session in one of these states is incomplete, and is not listed.
inline constexpr std::string_view kImporting = "importing";
inline constexpr std::string_view kDeleting = "deleting";

inline constexpr std::string_view kInterruptedMessage =
    "Photic was killed or lost power during this session. What was recorded until then is kept.";

inline constexpr std::string_view kCopiedMessage = "This copy was made while the session was still running.";

// No recording is longer, so arithmetic on sample numbers cannot overflow.
inline constexpr std::int64_t kMaxSamples = std::int64_t{1} << 40;
inline constexpr double kMinSampleRateHz = 0.001;
// An import may bring states and a marker channel on top of an amplifier's channels.
inline constexpr std::size_t kMaxStoredChannels = 2 * std::size_t{kMaxChannels};

// The value, up to `last`, whose nameOf() is `name`.
template <typename Enum>
Enum enumNamed(const Connection& connection, std::string_view name, Enum last) {
  for (int i = 0; i <= static_cast<int>(last); ++i) {
    if (nameOf(static_cast<Enum>(i)) == name) return static_cast<Enum>(i);
  }
  connection.refuseDamaged("it holds the unknown word \"" + std::string(name) + "\"");
}

static_assert(sizeof(Arrival) == 16 && sizeof(ClockMap::Knot) == 16, "these are stored as pairs of 8 bytes");

template <typename T>
std::span<const std::byte> packed(const std::vector<T>& items) {
  return std::as_bytes(std::span(items));
}

template <typename T>
void unpack(std::span<const std::byte> bytes, std::vector<T>& items) {
  items.resize(bytes.size() / sizeof(T));
  if (!items.empty()) std::memcpy(static_cast<void*>(items.data()), bytes.data(), items.size() * sizeof(T));
}

}  // namespace photic
