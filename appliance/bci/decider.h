#pragma once

#include <memory>

#include "appliance/engine/feedback.h"
#include "appliance/experiment/task/task.h"
#include "appliance/timing/placed_trial.h"

// From EEG and the onsets of trials to decisions, with no clock and no I/O. A live session and its replay run
// the same code, and what it decides does not depend on when it learns of a trial.
namespace photic {

struct Choice {
  std::vector<PlacedTrial> trials;    // all that it rests on
  std::optional<std::size_t> chosen;  // a key or a target; absent for an abstention
  std::optional<std::size_t> cued;
  std::vector<std::string> names;  // of what could be chosen
  std::vector<double> scores;      // of the same
  double confidence = 0;
  double seconds = 0;
};

class Decider {
 public:
  virtual ~Decider() = default;
  // Sample numbers count from the first slice that it is given.
  virtual void push(const EegSlice& slice) = 0;
  // In the order shown. A trial may come twice, the second time judged.
  virtual void offer(const PlacedTrial& trial) = 0;
  virtual std::optional<Choice> poll() = 0;
  // Puts bars or a cursor into the feedback, and returns whether they have changed.
  virtual bool show(Feedback& /*feedback*/) { return false; }
};

struct DeciderSetup {
  // These two outlive the decider.
  const Pool& pool;
  const BciTask& task;
  Montage montage;
  std::int64_t sliceSamples = 0;
  std::string model;  // empty for none
};

// These throw InputError if the task cannot be decoded with this setup.
std::unique_ptr<Decider> makeDecider(const DeciderSetup& setup);
// For flicker and for codes.
std::unique_ptr<Decider> makeSsvepDecider(const DeciderSetup& setup);
std::unique_ptr<Decider> makeP300Decider(const DeciderSetup& setup);
std::unique_ptr<Decider> makeCursorDecider(const DeciderSetup& setup);

// Whether a stored model would serve.
bool fitsTask(const DeciderSetup& setup);
bool fitsFlicker(const DeciderSetup& setup);

}  // namespace photic
