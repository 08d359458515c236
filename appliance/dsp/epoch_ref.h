#pragma once

#include <cstddef>

namespace photic::decode {

// More epochs than memory need hold at once.
template <typename Epoch>
class EpochSource {
 public:
  virtual ~EpochSource() = default;
  // Valid until another is asked for.
  virtual const Epoch& at(std::size_t index) const = 0;
};

// A pointer to an epoch, which may have to be fetched. So training looks at one epoch at a time.
template <typename Epoch>
class EpochRef {
 public:
  EpochRef(const Epoch* epoch) : epoch_(epoch) {}
  EpochRef(const EpochSource<Epoch>& source, std::size_t index) : source_(&source), index_(index) {}

  const Epoch& operator*() const { return source_ != nullptr ? source_->at(index_) : *epoch_; }
  const Epoch* operator->() const { return &**this; }

 private:
  const Epoch* epoch_ = nullptr;
  const EpochSource<Epoch>* source_ = nullptr;
  std::size_t index_ = 0;
};

}  // namespace photic::decode
