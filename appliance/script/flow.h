#pragma once

#include <variant>
#include <vector>

#include "appliance/script/pool.h"

namespace photic {

// One place in the running order: a script, or a blank.
struct Slot {
  int sequence = kBlank;  // the script's number in the pool
  int block = 0;
  std::int64_t ticks = 0;
  bool opensEntry = true;      // so a pause may come before it
  bool skipIfDecided = false;  // it is left out once its block has been decided
  std::int64_t repeatOf = 0;   // the failed trial that it makes up for
  std::size_t place = 0;       // the flow's own number for it
  bool awaitsAnswer = false;   // a short hold, during which what follows an answer is compiled
};

// What came of a script's question.
struct Answer {
  std::int64_t trial = 0;
  std::optional<int> key;  // among the stage's; absent if none was pressed
  Instant time;
  Duration reaction{};  // from the flip and the known lag
};

// How well one figure of the experiment's analysis is known so far. It leaves out the figure itself, so that
// no run can stop on significance.
struct Precision {
  std::string measure;
  std::optional<double> standardError;  // in microvolts
  int trials = 0;
};

struct RunLength {
  std::int64_t trials = 0;
  std::int64_t ticks = 0;

  void add(const Pool& pool, const Slot& slot) {
    trials += pool.isTrial(slot.sequence) ? 1 : 0;
    ticks += slot.ticks;
  }
};

// Says what comes next. It runs off the real-time threads, and as far ahead of them as it can.
class Flow {
 public:
  // What comes next depends on a showing that has not begun, or on its verdict.
  struct Wait {
    bool forVerdicts = false;
  };
  struct End {};
  using Step = std::variant<Slot, Wait, End>;

  virtual ~Flow() = default;

  // `idle` is how long the outputs have had nothing to play.
  virtual Step next(Duration idle) = 0;
  // The longest that the run can be, by what is known so far.
  virtual RunLength longest() const = 0;

  virtual void onBegun(const Slot& /*slot*/, std::int64_t /*trial*/) {}
  // As a JSON object; empty if it has none.
  virtual std::string variablesOf(const Slot& /*slot*/) const { return ""; }
  // Both in the order of the trials' numbers.
  virtual void onAnswer(const Answer& /*answer*/) {}
  virtual void onVerdict(std::int64_t /*trial*/, bool /*failed*/) {}
  virtual void onPrecision(const std::vector<Precision>& /*latest*/) {}
  // What the session's log should say of its decisions since the last call.
  virtual std::vector<std::string> takeNotes() { return {}; }
  // Whether it has ever gone on without a verdict that it had waited for.
  virtual bool gaveUpOnVerdicts() const { return false; }
};

}  // namespace photic
