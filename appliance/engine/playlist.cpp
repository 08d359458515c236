#include "appliance/engine/playlist.h"

namespace photic {
namespace {

constexpr double kWaitStepSeconds = 0.02;
constexpr Duration kLongestWaitForVerdicts = 15s;

}  // namespace

// Each slot is shown at most twice.
Playlist::Playlist(const Plan& plan)
    : plan_(plan), repeatableSlot_(2 * plan.slots.size() + 1), failed_(2 * plan.slots.size() + 1) {}

void Playlist::judged(std::int64_t trial, bool failed) {
  if (failed) std::ignore = failed_.push(trial);
  judgedThrough_ = trial;
}

std::optional<Showing> Playlist::next() {
  const auto continuesEntry = [&](std::size_t slot) {
    return slot < plan_.slots.size() && !plan_.slots[slot].opensEntry;
  };
  if (repeatCursor_ && continuesEntry(++*repeatCursor_)) return show(*repeatCursor_, 0);
  repeatCursor_.reset();
  skipUnwanted();
  if (continuesEntry(cursor_)) return show(cursor_++, 0);

  const bool atEnd = cursor_ == plan_.slots.size();
  if (atEnd && !blockMayRepeat_) return std::nullopt;
  paused_ = pauseWanted_.load();
  if (paused_ || !released_) return waitingBlank();

  if (blockMayRepeat_ && (atEnd || plan_.slots[cursor_].block != plan_.slots[cursor_ - 1].block)) {
    if (verdictsAreDue()) return waitingBlank();
    if (std::optional<Showing> repeat = nextRepeat()) return repeat;
    blockMayRepeat_ = false;
  }
  if (atEnd) return std::nullopt;
  return show(cursor_++, 0);
}

void Playlist::omitBlocks(int first, int end) {
  omittedFirst_ = first;
  omittedEnd_ = end;
}

void Playlist::skipUnwanted() {
  for (; cursor_ < plan_.slots.size(); ++cursor_) {
    const Slot& slot = plan_.slots[cursor_];
    const bool omitted = slot.block >= omittedFirst_ && slot.block < omittedEnd_;
    if (!omitted && !(slot.skipIfDecided && slot.block <= decidedBlock_)) return;
    extraTicks_ -= slot.ticks;
    if (plan_.isTrial(slot.sequence)) --extraTrials_;
  }
}

Showing Playlist::waitingBlank() const {
  return {.ticks = std::max<std::int64_t>(1, std::llround(kWaitStepSeconds / plan_.tickSeconds())),
          .waiting = true};
}

Showing Playlist::show(std::size_t slot, std::int64_t repeatOf) {
  const Slot& planned = plan_.slots[slot];
  const Showing showing{planned.sequence, planned.block, planned.ticks,
                        planned.sequence == Slot::kBlank ? 0 : ++lastNumber_, repeatOf};
  if (repeatCursor_) extraTicks_ += planned.ticks;
  if (!plan_.isTrial(planned.sequence)) return showing;
  ++trialsStarted_;
  if (repeatCursor_) {
    ++extraTrials_;
  } else if (plan_.blocks[static_cast<std::size_t>(planned.block)].repeatFailed) {
    repeatableSlot_[static_cast<std::size_t>(showing.trial)] = slot;
    lastTrialOfBlock_ = showing.trial;
    blockMayRepeat_ = true;
    waitedTicks_ = 0;
  }
  return showing;
}

bool Playlist::verdictsAreDue() {
  const bool due = judgedThrough_ < lastTrialOfBlock_;
  const bool patient = plan_.span(waitedTicks_) < kLongestWaitForVerdicts;
  if (due && !patient) gaveUp_ = true;
  awaitsVerdicts_ = due && patient;
  if (awaitsVerdicts_) waitedTicks_ += waitingBlank().ticks;
  return awaitsVerdicts_;
}

std::optional<Showing> Playlist::nextRepeat() {
  while (const std::optional<std::int64_t> trial = failed_.pop()) {
    repeatCursor_ = repeatableSlot_[static_cast<std::size_t>(*trial)];
    if (repeatCursor_) return show(*repeatCursor_, *trial);
  }
  return std::nullopt;
}

}  // namespace photic
