#pragma once

#include <csignal>
#include <utility>
#include <vector>

namespace photic {

// Installs one handler for some signals, and puts the earlier ones back when it is destroyed.
class SignalHandlers {
 public:
  SignalHandlers(const std::vector<int>& signals, void (*handler)(int), int flags) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = flags;
    for (const int signal : signals) sigaction(signal, &action, &before_.emplace_back(signal, action).second);
  }
  ~SignalHandlers() {
    for (const auto& [signal, action] : before_) sigaction(signal, &action, nullptr);
  }
  SignalHandlers(const SignalHandlers&) = delete;
  SignalHandlers& operator=(const SignalHandlers&) = delete;

 private:
  std::vector<std::pair<int, struct sigaction>> before_;
};

}  // namespace photic
