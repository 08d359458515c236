#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "appliance/decode/live_decoders.h"
#include "core/json.h"
#include "db/database.h"
#include "db/progress.h"

namespace photic {

// In seconds from a trial's onset.
struct DecodeWindow {
  double start = 0;
  double length = 0;
};

struct EvaluationRequest {
  std::vector<SessionId> sessions;
  DecodeMethod method = DecodeMethod::Auto;
  std::optional<DecodeWindow> window;        // absent: chosen from the lengths of the trials
  double mainsHz = 0;                        // 0 removes both 50 and 60 Hz
  std::optional<std::uint64_t> shuffleSeed;  // deals the labels out at random, to show what chance gives
  std::optional<double> abstainBelow;        // a confidence, 0 to 1
  bool curve = false;                        // also decode shorter windows
  Progress progress;
};

// What `photic decode --json` prints; docs/decoding.md lists the keys. Analyses the sessions first if they
// need it. Throws InputError if they cannot be decoded this way, and Cancelled.
Json evaluate(Database& database, const EvaluationRequest& request);

// As users write them: "fbcca", "0.14:1". The parsers throw InputError.
std::string_view nameOf(DecodeMethod method);
DecodeMethod parseDecodeMethod(std::string_view name);
DecodeWindow parseDecodeWindow(std::string_view text);

}  // namespace photic
