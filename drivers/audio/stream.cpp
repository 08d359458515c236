#include "drivers/audio/stream.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "core/error.h"

namespace photic {
namespace {

constexpr Duration kLongestNap = 2500us;
constexpr Duration kStallLimit = 1s;
constexpr Duration kRehearsal = 400ms;
constexpr double kRateTolerance = 0.07;

struct Silence final : SoundSource {
  void fill(std::int64_t /*first*/, std::span<StereoFrame> /*frames*/) override {}
  void interrupted(Instant /*from*/, Instant /*to*/, std::int64_t /*renumbering*/) override { broken = true; }
  bool broken = false;
};

}  // namespace

SoundStream::SoundStream(std::unique_ptr<AudioOutput> card, Clock& clock)
    : card_(std::move(card)),
      clock_(clock),
      cardClock_(info().rateHz),
      frames_(static_cast<std::size_t>(info().bufferFrames)) {}

void SoundStream::start() {
  card_->start();
  lastWrite_ = clock_.now();
  cardClock_.restart(lastWrite_);
  written_ = info().bufferFrames;
}

void SoundStream::feed(SoundSource& source) {
  if (!topUp(source)) recover(source);
  const Instant now = clock_.now();
  if (now - lastWrite_ > kStallLimit) {
    throw Error(fmt::format("The sound card {} played nothing for a second. Check its cable and power.",
                            info().description));
  }
  // Naps of every length, so that the readings fall everywhere within the steps of the card's pointer.
  dither_ = std::fmod(dither_ + std::numbers::phi, 1);
  const Duration nap = std::min(kLongestNap, info().buffer() / 4);
  clock_.sleepUntil(now + fromSeconds(toSeconds(nap) * (1 - dither_ / 2)));
}

bool SoundStream::topUp(SoundSource& source) {
  const std::optional<AudioPosition> position = card_->position();
  if (!position) return false;
  position_ = *position;
  if (const std::optional<Instant> inStep = cardClock_.add(position_))
    source.interrupted(*inStep, position_.time, 0);
  if (position_.room <= 0) return true;

  const std::span<StereoFrame> frames(frames_.data(), static_cast<std::size_t>(position_.room));
  std::ranges::fill(frames, StereoFrame());
  for (std::size_t done = 0; done < frames.size(); done += kMostFramesAtOnce) {
    source.fill(written_ + static_cast<std::int64_t>(done),
                frames.subspan(done, std::min(kMostFramesAtOnce, frames.size() - done)));
  }
  if (!card_->write(frames)) return false;
  written_ += position_.room;
  lastWrite_ = position_.time;
  queued_ = std::max(queued_, cardClock_.timeOf(static_cast<double>(written_)) - position_.time);
  return true;
}

void SoundStream::recover(SoundSource& source) {
  const CardClock before = cardClock_;
  const Instant dry = std::min(clock_.now(), before.timeOf(static_cast<double>(written_)));
  start();
  const Instant now = clock_.now();
  source.interrupted(dry, now + CardClock::kSettling,
                     std::llround(cardClock_.frameAt(now) - before.frameAt(now)));
}

SoundStream::Rehearsal SoundStream::rehearse() {
  Silence silence;
  const auto playFor = [&](Duration span) {
    for (const Instant until = clock_.now() + span; clock_.now() < until;) feed(silence);
  };
  start();
  playFor(CardClock::kSettling);
  const AudioPosition first = position_;
  queued_ = {};
  playFor(kRehearsal);
  stop();
  const double rateHz = static_cast<double>(position_.played - first.played) /
                        std::max(toSeconds(position_.time - first.time), 1e-3);
  if (!silence.broken && std::abs(rateHz / info().rateHz - 1) > kRateTolerance) {
    throw Error(
        fmt::format("The sound card {} should play {} samples a second but plays {:.0f}, so nothing could be "
                    "timed. Set audio.device to a card that `photic doctor` lists.",
                    info().description, info().rateHz, rateHz));
  }
  return {!silence.broken, std::max(queued_, info().buffer())};
}

}  // namespace photic
