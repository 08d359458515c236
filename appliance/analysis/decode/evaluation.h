#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "appliance/analysis/decode/codes_file.h"
#include "appliance/analysis/decode/contrast.h"
#include "appliance/dsp/method.h"
#include "core/json.h"
#include "db/database.h"
#include "db/progress.h"

namespace photic {

struct EvaluationRequest {
  std::vector<SessionId> sessions;
  DecodeMethod method = DecodeMethod::Auto;
  std::optional<DecodeWindow> window;        // absent: chosen from the lengths of the trials
  double mainsHz = 0;                        // 0 removes both 50 and 60 Hz
  std::optional<CodeBook> codes;             // for sessions that do not hold their own
  std::optional<Contrast> classes;           // in place of nontarget and target
  std::optional<std::uint64_t> shuffleSeed;  // deals the labels out at random, to show what chance gives
  std::optional<double> abstainBelow;        // a confidence, 0 to 1
  bool curve = false;                        // also decode shorter windows
  Progress progress;
};

// What `photic decode --json` prints; docs/decoding.md lists the keys. Analyses the sessions first if they
// need it. Throws InputError if they cannot be decoded this way, and Cancelled.
Json evaluate(Database& database, const EvaluationRequest& request);

// A `left_out[].reason` in words that can follow a count.
std::string_view describeLeftOut(std::string_view reason);

}  // namespace photic
