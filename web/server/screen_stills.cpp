#include "web/server/screen_stills.h"

#include "appliance/render/renderer.h"

namespace photic::web {
namespace {

constexpr std::size_t kKeptStills = 32;

std::string draw(const Plan& plan, const std::vector<Layer>& layers, int width) {
  return plan.mode ? renderPng(plan.scene, layers, width)
                   : renderPng({.width = width, .height = width * 9 / 16}, {}, width);
}

}  // namespace

std::string ScreenStills::preview(const Plan& plan, const Moment& moment) {
  std::vector<Layer> layers;
  if (plan.mode) plan.layersAt(moment.sequence, moment.frame, layers);
  for (Layer& layer : layers) layer.score = moment.score;
  const std::lock_guard lock(mutex_);
  return draw(plan, layers, moment.width);
}

std::string ScreenStills::ofRun(const std::string& runId, const std::function<Plan()>& compile,
                                Screen screen) {
  const std::lock_guard lock(mutex_);
  if (runId != runId_) {
    plan_ = compile();
    runId_ = runId;
    stills_.clear();
  }
  for (Layer& layer : screen.layers) {
    // The sensor patch would blink with every trial.
    if (screen.steady) layer.level = layer.stimulus == plan_.patchStimulus ? 0 : 1;
  }
  for (const Still& still : stills_) {
    if (still.screen == screen) return still.png;
  }
  stills_.push_front({screen, draw(plan_, screen.layers, screen.width)});
  if (stills_.size() > kKeptStills) stills_.pop_back();
  return stills_.front().png;
}

}  // namespace photic::web
