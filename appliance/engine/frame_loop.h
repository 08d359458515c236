#pragma once

#include <optional>

#include "appliance/engine/run_state.h"
#include "appliance/render/renderer.h"
#include "drivers/display/display.h"

namespace photic {

// Paces a run by the display: draws each frame for the vblank at which it is due, and logs when it came.
class FrameLoop final : private Painter {
 public:
  // Prepares the renderer and tries the display. Throws Error if it does not flip at the rate of its mode.
  // While it waits for a decision, it draws only `drawAhead` before each vblank; 0 is as early as it can.
  FrameLoop(Display& display, RunState& state, Duration drawAhead = {});
  ~FrameLoop() override;

  double measuredRefreshHz() const { return measuredRefreshHz_; }
  // Returns with a black screen when the run is over or stopped. Throws Error if the display fails.
  void run();

 private:
  void paint() override;
  Flip flip();
  void measureRefresh();
  void playPlaylist();
  const Feedback& takeFeedback(std::int64_t vblank);
  bool advanceTo(std::int64_t vblank);
  Instant stampOf(std::int64_t vblank) const;

  Display& display_;
  RunState& state_;
  const Plan& plan_;
  Duration drawAhead_;
  std::int64_t feedbackShown_ = 0;
  std::optional<Renderer> renderer_;
  std::vector<Layer> layers_;
  bool black_ = false;
  double measuredRefreshHz_ = 0;
  Flip last_;
  TimedShowing current_;
};

}  // namespace photic
