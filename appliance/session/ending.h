#pragma once

#include <mutex>
#include <string>

#include "db/records.h"

namespace photic {

struct Ending {
  SessionState state = SessionState::Completed;
  std::string message;
};

// Why a run ends, as any of its threads may find out. The first reason is kept, unless a failure follows a
// stop.
class EndingReasons {
 public:
  void add(SessionState state, const std::string& message);
  // A run that `completed` its plan is so despite a later stop, but not despite a failure.
  Ending ending(bool completed) const;

 private:
  mutable std::mutex mutex_;
  Ending first_;
};

}  // namespace photic
