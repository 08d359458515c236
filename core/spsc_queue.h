#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <vector>

namespace photic {

// A bounded queue between one producer and one consumer. Neither side waits or allocates, and a push
// to a full queue fails, so that the producer can say what was lost.
template <typename T>
class SpscQueue {
 public:
  explicit SpscQueue(std::size_t capacity) : slots_(capacity) {}

  [[nodiscard]] bool push(const T& item) {
    const std::size_t tail = tail_.load(std::memory_order_relaxed);
    if (tail - head_.load(std::memory_order_acquire) == slots_.size()) return false;
    slots_[tail % slots_.size()] = item;
    tail_.store(tail + 1, std::memory_order_release);
    return true;
  }

  // Consumer only. The oldest item, valid until the next pop; null when the queue is empty.
  const T* front() const {
    const std::size_t head = head_.load(std::memory_order_relaxed);
    return head == tail_.load(std::memory_order_acquire) ? nullptr : &slots_[head % slots_.size()];
  }

  std::optional<T> pop() {
    const T* oldest = front();
    if (oldest == nullptr) return std::nullopt;
    std::optional<T> item = *oldest;
    head_.fetch_add(1, std::memory_order_release);
    return item;
  }

 private:
  std::vector<T> slots_;
  alignas(64) std::atomic<std::size_t> head_ = 0;
  alignas(64) std::atomic<std::size_t> tail_ = 0;
};

}  // namespace photic
