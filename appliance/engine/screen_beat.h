#pragma once

#include <optional>

#include "appliance/engine/pacer.h"
#include "appliance/render/run_renderer.h"
#include "drivers/display/display.h"

namespace photic {

// Keeps time by the display: draws each frame for the vblank at which it is due, and logs when it came.
class ScreenBeat final : public Beat, private Painter {
 public:
  // Prepares the renderer and tries the display. Throws Error if it does not flip at the rate of its mode.
  // While it waits for a decision, it draws only `drawAhead` before each vblank; 0 is as early as it can.
  ScreenBeat(Display& display, const Pool& pool, RunState& state, Duration drawAhead = {});
  ~ScreenBeat() override;

  double measuredRefreshHz() const { return measuredRefreshHz_; }
  // Paces the run, and returns with a black screen when it is over or stopped. Throws Error if the display
  // fails.
  void run();

  // Each showing goes through here before it is queued.
  void prepare(Showing& showing);
  // For a thread of its own, until the run is over. Throws Error if a picture or a text cannot be had.
  void load();
  // How often a showing had to wait for its pictures or texts, where it would have followed at once.
  std::int64_t showingsDelayed() const { return showingsDelayed_; }
  // After the run: what it could not show as planned, apart from missed frames.
  std::vector<std::string> warnings();

 private:
  std::int64_t start() override;
  Instant timeOf(std::int64_t vblank) const override;
  void await(const Showing& showing, std::int64_t vblank) override;
  bool isReadyFor(const Showing& next) override;
  Passed present(const Showing& showing, std::int64_t vblank, std::int64_t limit,
                 const Feedback& feedback) override;
  void finish(std::int64_t vblank) override;

  void paint() override;
  Flip flip();
  void measureRefresh();
  void logFlip();
  void awaitPictures();

  Display& display_;
  RunState& state_;
  const Stage& stage_;
  Duration drawAhead_;
  std::int64_t feedbackShown_ = 0;
  std::optional<RunRenderer> renderer_;
  bool uploaded_ = false;  // for the coming frame
  bool holding_ = true;
  std::atomic<std::int64_t> showingsDelayed_ = 0;
  std::vector<Layer> layers_;
  bool black_ = false;
  bool logging_ = false;
  double measuredRefreshHz_ = 0;
  Flip last_;
  std::int64_t lastDue_ = 0;  // the vblank that it was drawn for
};

}  // namespace photic
