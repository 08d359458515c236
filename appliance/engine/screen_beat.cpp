#include "appliance/engine/screen_beat.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/watchdog.h"

namespace photic {
namespace {

constexpr Duration kFlipTimeout = 1s;
constexpr Duration kPictureTimeout = 5s;
constexpr double kRateTolerance = 0.02;
// Room for a late script, which has no more on the screen than any other may.
constexpr std::size_t kLateLayers = 1024;

class Attachment {
 public:
  explicit Attachment(Display& display) : display_(display) { display_.attach(); }
  ~Attachment() { display_.detach(); }
  Attachment(const Attachment&) = delete;
  Attachment& operator=(const Attachment&) = delete;

 private:
  Display& display_;
};

}  // namespace

ScreenBeat::ScreenBeat(Display& display, const Pool& pool, RunState& state, Duration drawAhead)
    : display_(display), state_(state), stage_(state.stage), drawAhead_(drawAhead) {
  const Attachment attachment(display_);
  layers_.reserve(std::max(pool.mostLayers(), kLateLayers) + Feedback::kMostOverlays);
  PooledScript().layersAt(stage_, 0, 0, layers_);
  renderer_.emplace(pool, state.clock, textureLimits(*stage_.mode));
  try {
    measureRefresh();
  } catch (const Error&) {
    renderer_.reset();
    throw;
  }
}

ScreenBeat::~ScreenBeat() {
  try {
    const Attachment attachment(display_);
    renderer_.reset();
  } catch (const Error&) {
    // The context is gone, and with it all that the renderer had made.
  }
}

void ScreenBeat::paint() {
  if (!black_) return renderer_->draw(layers_);
  glClearColor(0, 0, 0, 1);
  glClear(GL_COLOR_BUFFER_BIT);
}

Flip ScreenBeat::flip() {
  noteProgress();
  display_.submit(*this);
  // While there is nothing to do but wait.
  if (!std::exchange(uploaded_, false) && !state_.stopping) renderer_->upload();
  const std::optional<Flip> shown = display_.awaitFlip(state_.clock.now() + kFlipTimeout);
  if (!shown) {
    // Not now, a second later: a trial that ran into the freeze was cut short.
    state_.stimuliEnded = std::min(state_.stimuliEnded.load(), last_.shown + stage_.span(1));
    throw Error(
        fmt::format("The display showed no frame for a second in {}. Check its cable and power, or choose a "
                    "smaller or slower display.mode.",
                    stage_.mode->name()));
  }
  return *shown;
}

void ScreenBeat::measureRefresh() {
  std::array<double, 15> periods{};
  last_ = flip();
  for (double& period : periods) {
    const Flip next = flip();
    period = toSeconds(next.shown - last_.shown) /
             static_cast<double>(std::max<std::int64_t>(1, next.vblank - last_.vblank));
    last_ = next;
  }
  std::ranges::sort(periods);
  measuredRefreshHz_ = 1 / std::max(periods[periods.size() / 2], 1e-9);
  if (std::abs(measuredRefreshHz_ / stage_.mode->refreshHz() - 1) > kRateTolerance) {
    throw Error(
        fmt::format("The display's mode says {:.5g} Hz, but its frames come at {:.5g} Hz, so nothing could "
                    "be timed. Turn off variable refresh, and use the vc4-kms-v3d driver.",
                    stage_.mode->refreshHz(), measuredRefreshHz_));
  }
}

void ScreenBeat::run() {
  const Attachment attachment(display_);
  Pacer(state_, *this).run();
}

void ScreenBeat::prepare(Showing& showing) {
  showing.plannedTick = renderer_->loader().expect(showing.played, showing.slot.ticks);
}

void ScreenBeat::load() { renderer_->loader().run(state_.over); }

std::vector<std::string> ScreenBeat::warnings() {
  std::vector<std::string> warnings;
  if (showingsDelayed_ > 0)
    warnings.push_back(
        fmt::format("{} showings began late, after a blank screen, because their pictures or texts were "
                    "still being loaded. Use smaller files, or leave more time between them.",
                    showingsDelayed()));
  if (const std::optional<int> side = renderer_->loader().shrunkTo())
    warnings.push_back(
        fmt::format("A picture or a text was longer than the {} pixels that this GPU can hold, so it was "
                    "shown with less detail. Cut it into parts.",
                    *side));
  return warnings;
}

bool ScreenBeat::isReadyFor(const Showing& next) {
  renderer_->moveTo(next.plannedTick);
  if (renderer_->isReadyFor(next.played, next.slot.ticks)) return true;
  if (!std::exchange(holding_, true)) ++showingsDelayed_;
  return false;
}

// A frame is never shown without its picture. It comes late instead, and the log says that frames were
// missed.
void ScreenBeat::awaitPictures() {
  const Instant deadline = state_.clock.now() + kPictureTimeout;
  for (; !renderer_->canDraw(layers_) && !state_.stopping; state_.clock.sleepFor(1ms)) {
    noteProgress();
    renderer_->upload();
    if (state_.clock.now() > deadline)
      throw Error("A picture took more than 5 s to load. Check the disk, or use smaller files.");
  }
}

std::int64_t ScreenBeat::start() {
  // The first flips after a pause in flipping are not to be trusted.
  for (int warmUp = 0; warmUp < 3; ++warmUp) last_ = flip();
  lastDue_ = last_.vblank;
  return last_.vblank + 1;
}

Instant ScreenBeat::timeOf(std::int64_t vblank) const {
  return last_.shown + stage_.span(vblank - last_.vblank);
}

// Drawing late risks a missed frame, which would spoil flicker, and a box that misses one is too slow for it.
void ScreenBeat::await(const Showing& showing, std::int64_t vblank) {
  const Script* script = showing.script();
  // A flip is reported when the blanking begins, but stamped where it ends. A press in between is before it.
  if (script != nullptr && script->question && script->question->ends)
    state_.clock.sleepUntil(last_.shown + 100us);
  const auto flickers = [](const ScreenCue& cue) { return cue.wave.has_value(); };
  if (script != nullptr && script->untilDecision && drawAhead_ > 0ns && state_.framesMissed == 0 &&
      std::ranges::none_of(script->screen, flickers)) {
    renderer_->upload();
    uploaded_ = true;
    state_.clock.sleepUntil(timeOf(vblank) - drawAhead_);
  }
}

void ScreenBeat::logFlip() {
  state_.post(state_.frames, {last_.vblank, lastDue_, last_.shown});
  state_.framesMissed += last_.vblank - lastDue_;
}

Beat::Passed ScreenBeat::present(const Showing& showing, std::int64_t vblank, std::int64_t /*limit*/,
                                 const Feedback& feedback) {
  // The hold before the first showing is not logged, unless its last flip was late and may have run into it.
  if (!logging_ && !showing.hold && last_.vblank > lastDue_) logFlip();
  logging_ |= !showing.hold;
  showing.played.layersAt(stage_, vblank - showing.firstTick, showing.trial, layers_);
  if (showing.script() != nullptr) feedback.addTo(layers_, stage_, showing.slot.block, showing.trial);
  holding_ = showing.hold;
  if (!showing.hold) renderer_->moveTo(showing.plannedTick + vblank - showing.firstTick);
  awaitPictures();
  last_ = flip();
  lastDue_ = vblank;
  // The queue fills only while the closed loop is stuck, which is reported.
  if (std::exchange(feedbackShown_, feedback.endSample) != feedback.endSample)
    std::ignore = state_.feedbackShown.push({feedback.endSample, last_.shown});
  if (logging_) logFlip();
  return {last_.shown, last_.vblank + 1};
}

void ScreenBeat::finish(std::int64_t vblank) {
  // The blank after the last showing is logged too: if it is late, that showing was too long.
  if (!state_.stopping) present({.hold = true}, vblank, vblank + 1, state_.feedback.latest());
  state_.shown = ShownPlace{};
  // The background stays while the response to the last trial is recorded.
  while (!state_.stopping && !state_.over) last_ = flip();
  black_ = true;
  last_ = flip();
  state_.stimuliEnded = std::min(state_.stimuliEnded.load(), last_.shown);
}

}  // namespace photic
