#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "drivers/serial/port.h"

namespace photic {

// An unsigned number of 1 to 4 bytes.
inline std::uint32_t readWord(const std::uint8_t* bytes, std::size_t size, bool bigEndian) {
  std::uint32_t word = 0;
  for (std::size_t i = 0; i < size; ++i) word = word << 8 | bytes[bigEndian ? i : size - 1 - i];
  return word;
}

inline std::int32_t signExtend(std::uint32_t word, std::size_t size) {
  const std::size_t spare = 32 - 8 * size;
  return static_cast<std::int32_t>(word << spare) >> spare;
}

// How to recognise a protocol's frames. Each begins with its sync bytes and then its counter, if it has them.
struct FrameFormat {
  struct FixedBits {
    int offset = 0;  // negative counts from the end
    std::uint8_t value = 0;
    std::uint8_t mask = 0xFF;
  };
  std::size_t size = 0;
  std::size_t largestSize = 0;  // if above `size`, the size is learnt from the stream
  std::vector<FixedBits> fixed;
  std::size_t syncBytes = 0;
  std::size_t counterBytes = 0;
  bool bigEndian = true;

  // 0 without a counter.
  std::int64_t counterPeriod() const { return counterBytes == 0 ? 0 : std::int64_t{1} << (8 * counterBytes); }
  std::int64_t step(std::uint32_t from, std::uint32_t to) const {
    return (to - from) & (counterPeriod() - 1);
  }
};

struct Frame {
  ByteView bytes;
  std::uint32_t counter = 0;
  Instant arrival;               // of its last byte
  std::size_t skippedBytes = 0;  // since the frame before
};

// Finds frames in a stream of bytes, however it is split. No format has a checksum, so a frame counts only
// once the next one is seen to start where it should.
class Framer {
 public:
  using Take = std::function<void(const Frame&)>;

  explicit Framer(FrameFormat format) : format_(std::move(format)) {}

  void feed(const Received& received, const Take& take);
  // The line has fallen silent, so the last frame will have no successor to vouch for it.
  void flush(const Take& take);

 private:
  enum class Verdict { Undecided, Good, Repeated, Spurious, Broken };
  struct Doubtful {
    Bytes bytes;
    Frame frame;
  };

  void scan(bool silent, const Take& take);
  Verdict seekLock();
  Verdict judgeRun(std::size_t size) const;
  Verdict judgeFrame(bool silent) const;
  Verdict judgeJump(bool silent) const;
  bool fits(std::size_t start, std::size_t size, std::size_t checkedBytes) const;
  bool endsLikePrevious() const;
  std::uint32_t counterAt(std::size_t start) const;
  std::size_t available() const { return buffer_.size() - position_; }
  std::size_t headerBytes() const { return format_.syncBytes + format_.counterBytes; }
  Frame current();
  void skip(std::size_t count);

  FrameFormat format_;
  Bytes buffer_;
  std::size_t position_ = 0;
  std::uint64_t erased_ = 0;
  std::deque<std::pair<std::uint64_t, Instant>> arrivals_;  // where in the stream each read ended
  bool locked_ = false;
  bool found_ = false;  // a frame, ever
  std::size_t skipped_ = 0;
  Bytes previous_;  // the last frame of this lock
  std::uint32_t previousCounter_ = 0;
  std::optional<Doubtful> doubtful_;  // whole to all appearances, but followed by noise
};

}  // namespace photic
