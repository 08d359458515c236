#include "appliance/session/ending.h"

namespace photic {

void EndingReasons::add(SessionState state, const std::string& message) {
  const std::scoped_lock lock(mutex_);
  if (first_.message.empty() || (state == SessionState::Failed && first_.state != state))
    first_ = {state, message};
}

Ending EndingReasons::ending(bool completed) const {
  const std::scoped_lock lock(mutex_);
  if (first_.state == SessionState::Failed) return first_;
  if (completed) return {};
  return first_.message.empty() ? Ending{SessionState::Stopped, "It was stopped before its end."} : first_;
}

}  // namespace photic
