#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/instant.h"

namespace photic {

// One sample for each ear, from -1 to 1.
struct StereoFrame {
  float left = 0;
  float right = 0;
};

struct AudioInfo {
  std::string description;
  int rateHz = 0;
  std::int64_t bufferFrames = 0;
  Duration wakeUp{};  // how long what is plugged into it may stay mute after the stream starts

  Duration buffer() const { return fromSeconds(static_cast<double>(bufferFrames) / rateHz); }
};

struct AudioPosition {
  Instant time;
  // Frames that had left the card by then, since start(). Most cards count in steps, so it may be behind.
  std::int64_t played = 0;
  std::int64_t room = 0;  // frames that may be written now
};

// A sound card that plays one endless stream. None of this waits for the card or allocates, unless it
// throws Error because the card has failed.
class AudioOutput {
 public:
  virtual ~AudioOutput() = default;
  virtual const AudioInfo& info() const = 0;

  // Begins the stream anew, with a buffer full of silence.
  virtual void start() = 0;
  // These two give nothing, or false, once the card has run dry. It then has to be started again.
  virtual std::optional<AudioPosition> position() = 0;
  [[nodiscard]] virtual bool write(std::span<const StereoFrame> frames) = 0;
  // Silence at once: what is queued is dropped.
  virtual void stop() noexcept = 0;
};

}  // namespace photic
