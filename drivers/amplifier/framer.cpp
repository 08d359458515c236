#include "drivers/amplifier/framer.h"

#include <algorithm>

namespace photic {
namespace {

// Sync bytes also occur inside samples, so a lock takes several frames whose counters follow one another.
constexpr std::size_t kFramesToLock = 4;
constexpr std::int64_t kLargestStepToLock = 4;

}  // namespace

void Framer::feed(const Received& received, const Take& take) {
  buffer_.insert(buffer_.end(), received.bytes.begin(), received.bytes.end());
  arrivals_.emplace_back(erased_ + buffer_.size(), received.arrival);
  scan(false, take);
}

void Framer::flush(const Take& take) {
  scan(true, take);
  if (!doubtful_) return;
  doubtful_->frame.bytes = doubtful_->bytes;
  take(doubtful_->frame);
  skipped_ -= std::min(skipped_, format_.size);
  doubtful_.reset();
}

void Framer::scan(bool silent, const Take& take) {
  while (true) {
    Verdict verdict = locked_ ? Verdict::Good : seekLock();
    if (verdict == Verdict::Good) verdict = judgeFrame(silent);
    if (verdict == Verdict::Undecided) break;
    if (verdict == Verdict::Good) {
      const Frame frame = current();
      previous_.assign(frame.bytes.begin(), frame.bytes.end());
      previousCounter_ = frame.counter;
      position_ += format_.size;
      skipped_ = 0;
      found_ = true;
      take(frame);
    } else if (verdict == Verdict::Repeated) {
      position_ += format_.size;
    } else if (verdict == Verdict::Spurious) {
      skip(format_.size);
    } else {
      if (locked_ && endsLikePrevious() && fits(0, format_.size, format_.size) &&
          format_.step(previousCounter_, counterAt(0)) == 1) {
        const Frame frame = current();
        doubtful_ = {Bytes(frame.bytes.begin(), frame.bytes.end()), frame};
      }
      locked_ = false;
      previous_.clear();
      skip(1);
    }
  }
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(position_));
  erased_ += std::exchange(position_, 0);
  while (!arrivals_.empty() && arrivals_.front().first <= erased_) arrivals_.pop_front();
}

Framer::Verdict Framer::seekLock() {
  for (std::size_t size = format_.size; size <= std::max(format_.size, format_.largestSize); ++size) {
    const Verdict verdict = judgeRun(size);
    if (verdict == Verdict::Broken) continue;
    if (verdict == Verdict::Good) {
      format_.size = format_.largestSize = size;
      locked_ = true;
      doubtful_.reset();
    }
    return verdict;
  }
  return Verdict::Broken;
}

Framer::Verdict Framer::judgeRun(std::size_t size) const {
  if (format_.fixed.empty() && format_.counterBytes == 0) return Verdict::Good;
  const std::int64_t largestStep = format_.fixed.empty() ? 1 : kLargestStepToLock;
  for (std::size_t start = 0; start < kFramesToLock * size; start += size) {
    if (!fits(start, size, size)) return Verdict::Broken;
    if (available() < start + size) return Verdict::Undecided;
    if (start == 0 || format_.counterBytes == 0) continue;
    const std::int64_t step = format_.step(counterAt(start - size), counterAt(start));
    // Noise that ends where a frame should may pass for the first one, so that is held to more.
    if (step < 1 || step > (start == size ? 1 : largestStep)) return Verdict::Broken;
  }
  return Verdict::Good;
}

Framer::Verdict Framer::judgeFrame(bool silent) const {
  const std::size_t size = format_.size;
  if (available() < size) return Verdict::Undecided;
  if (!fits(0, size, size) || !fits(size, size, headerBytes())) return Verdict::Broken;
  if (format_.counterBytes > 0 && std::ranges::equal(previous_, ByteView(buffer_).subspan(position_, size))) {
    return Verdict::Repeated;
  }
  if (skipped_ > 0 && found_ && format_.step(previousCounter_, counterAt(0)) == 1) {
    return Verdict::Spurious;  // after noise, this is the very frame that the noise hit
  }
  if (available() < size + headerBytes()) return silent ? Verdict::Good : Verdict::Undecided;
  if (format_.counterBytes == 0 || format_.step(counterAt(0), counterAt(size)) == 1) return Verdict::Good;
  return judgeJump(silent);
}

// The next counter is not the one expected: whole frames were lost, or bytes were damaged.
Framer::Verdict Framer::judgeJump(bool silent) const {
  const std::size_t size = format_.size;
  if (!fits(size, size, size) || !fits(2 * size, size, headerBytes())) return Verdict::Broken;
  if (available() < 2 * size + headerBytes()) {
    return silent && !format_.fixed.empty() ? Verdict::Good : Verdict::Undecided;
  }
  if (format_.fixed.empty() && format_.step(counterAt(size), counterAt(2 * size)) != 1)
    return Verdict::Broken;
  if (previous_.empty()) return Verdict::Good;
  // Believing one damaged counter would add a whole turn of it to the recording.
  if (format_.step(previousCounter_, counterAt(size)) == 2) return Verdict::Spurious;
  const auto stalls = [&](std::int64_t step) { return step == 0 || step > format_.counterPeriod() / 2; };
  const bool notACounter = stalls(format_.step(previousCounter_, counterAt(0))) &&
                           stalls(format_.step(counterAt(0), counterAt(size)));
  return notACounter ? Verdict::Broken : Verdict::Good;
}

// Whether those of a frame's first `checkedBytes` that have arrived are as the format demands.
bool Framer::fits(std::size_t start, std::size_t size, std::size_t checkedBytes) const {
  return std::ranges::all_of(format_.fixed, [&](const FrameFormat::FixedBits& bits) {
    const auto distance = static_cast<std::size_t>(std::abs(bits.offset));
    const std::size_t offset = bits.offset < 0 ? size - distance : distance;
    if (offset >= checkedBytes || start + offset >= available()) return true;
    return (buffer_[position_ + start + offset] & bits.mask) == bits.value;
  });
}

bool Framer::endsLikePrevious() const {
  const bool hasTrailer = !format_.fixed.empty() && format_.fixed.back().offset == -1;
  return hasTrailer && !previous_.empty() && buffer_[position_ + format_.size - 1] == previous_.back();
}

std::uint32_t Framer::counterAt(std::size_t start) const {
  return readWord(buffer_.data() + position_ + start + format_.syncBytes, format_.counterBytes,
                  format_.bigEndian);
}

Frame Framer::current() {
  const std::uint64_t end = erased_ + position_ + format_.size;
  const auto read = std::ranges::lower_bound(arrivals_, end, {}, &std::pair<std::uint64_t, Instant>::first);
  return {ByteView(buffer_).subspan(position_, format_.size), counterAt(0), read->second, skipped_};
}

void Framer::skip(std::size_t count) {
  position_ += count;
  skipped_ += count;
}

}  // namespace photic
