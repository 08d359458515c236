#pragma once

#include <memory>
#include <vector>

#include "core/clock.h"
#include "drivers/audio/card_clock.h"

namespace photic {

// What a stream plays. It must not wait or allocate.
class SoundSource {
 public:
  virtual ~SoundSource() = default;
  // `frames` come silent, and are those from `first` on.
  virtual void fill(std::int64_t first, std::span<StereoFrame> frames) = 0;
  // What was to be played between the two times cannot be vouched for. From now on the frame of any moment
  // has a number that is greater by `renumbering`.
  virtual void interrupted(Instant from, Instant to, std::int64_t renumbering) = 0;
};

// Keeps a sound card running, and knows when each of its frames is played.
class SoundStream {
 public:
  static constexpr std::size_t kMostFramesAtOnce = 96;

  SoundStream(std::unique_ptr<AudioOutput> card, Clock& clock);

  const AudioInfo& info() const { return card_->info(); }
  const CardClock& cardClock() const { return cardClock_; }

  void start();
  // Tops up the card's buffer, starts it again if it has run dry, and sleeps until it is time to do so again.
  // Does not allocate. Throws Error if the card fails.
  void feed(SoundSource& source);
  void stop() noexcept { card_->stop(); }

  struct Rehearsal {
    bool steady = true;  // it never ran dry
    Duration queued{};   // the longest that a frame took from being written to being played
  };
  // Plays a moment of silence. Throws Error if the card does not keep to its rate.
  Rehearsal rehearse();

 private:
  bool topUp(SoundSource& source);
  void recover(SoundSource& source);

  std::unique_ptr<AudioOutput> card_;
  Clock& clock_;
  CardClock cardClock_;
  std::vector<StereoFrame> frames_;
  std::int64_t written_ = 0;
  AudioPosition position_;
  Instant lastWrite_;
  Duration queued_{};
  double dither_ = 0;
};

}  // namespace photic
