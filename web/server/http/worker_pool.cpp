#include "web/server/http/worker_pool.h"

namespace photic::web {

WorkerPool::WorkerPool(std::size_t threads, std::size_t mostWaiting) : mostWaiting_(mostWaiting) {
  for (std::size_t i = 0; i < threads; ++i)
    threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
}

bool WorkerPool::offer(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= mostWaiting_) return false;
  waiting_.push_back(std::move(task));
  offered_.notify_one();
  return true;
}

void WorkerPool::work(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    if (!offered_.wait(lock, stop, [this] { return !waiting_.empty(); })) return;
    const std::function<void()> task = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    task();
  }
}

}  // namespace photic::web
