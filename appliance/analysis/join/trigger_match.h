#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/clock_map.h"

namespace photic {

// Finds a session's markers among the triggers that another system recorded, on a clock of its own.

struct SentTrigger {
  Instant time;
  int code = 0;
  bool ofSignature = false;
};

struct SeenTrigger {
  double sample = 0;
  int code = 0;
};

struct TriggerMatch {
  struct Pair {
    std::size_t sent = 0;
    std::size_t seen = 0;
  };
  std::vector<Pair> pairs;  // in the order of time
  ClockMap clock;           // from a marker's time to its trigger's sample
  // The bits of a code that reached the recorder, if its codes are ours with some bits lost.
  std::optional<std::uint32_t> mask;
  std::size_t lost = 0;  // markers within the recording that it does not have
  bool bySignature = false;
  bool lacksSignature = false;  // though the recording ran while it was sent
};

// Where several triggers in a row lie off the match's clock, as after a recorder has lost a few samples.
struct TriggerStray {
  double sample = 0;
  double bySamples = 0;
};
// The worst one, if any is more than rounding and a cable explain.
std::optional<TriggerStray> worstStray(const TriggerMatch& match, std::span<const SentTrigger> sent,
                                       std::span<const SeenTrigger> seen, double rateHz);

// Both are in the order of time. Throws InputError, with the reason, unless exactly one match fits.
TriggerMatch matchTriggers(std::span<const SentTrigger> sent, std::span<const SeenTrigger> seen,
                           double rateHz, std::int64_t samples);

}  // namespace photic
