#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace photic::web {

// Threads that take tasks from one queue of limited length. Destroying it drops what has not begun.
class WorkerPool {
 public:
  WorkerPool(std::size_t threads, std::size_t mostWaiting);

  // False if the queue is full. `task` must not throw.
  [[nodiscard]] bool offer(std::function<void()> task);

 private:
  void work(const std::stop_token& stop);

  std::size_t mostWaiting_;
  std::mutex mutex_;
  std::condition_variable_any offered_;
  std::deque<std::function<void()>> waiting_;
  std::vector<std::jthread> threads_;
};

}  // namespace photic::web
