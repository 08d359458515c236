// Draws a few frames of each built-in and of 1,000 shapes, for frame.py. Under callgrind it dumps the counts
// of each case, and prints its name, stimuli, draw calls and frames. Without it, it checks that the bare loop
// draws what the renderer does.

#include <fmt/format.h>
#include <valgrind/callgrind.h>

#include "appliance/render/run_renderer.h"
#include "drivers/display/offscreen.h"
#include "tests/benchmarks/bare_loop.h"
#include "tests/support/compiled.h"
#include "tests/support/crowd.h"
#include "tests/support/draw_calls.h"

namespace photic {
namespace {

constexpr int kFrames = 4;
// The GPU's work is not counted, so a small target saves time.
constexpr int kTargetWidth = 192;
constexpr int kTargetHeight = 108;

struct Moment {
  int script = 0;
  std::int64_t frame = 0;
  std::size_t stimuli = 0;
};

Moment fullestOf(const Pool& pool) {
  Moment fullest;
  for (int script = 0; script < pool.size(); ++script) {
    const std::vector<ScreenCue>& cues = pool.at(script).screen;
    for (const ScreenCue& cue : cues) {
      const auto stimuli = static_cast<std::size_t>(
          std::ranges::count_if(cues, [&](const ScreenCue& other) { return other.covers(cue.begin); }));
      if (stimuli > fullest.stimuli) fullest = {script, cue.begin, stimuli};
    }
  }
  return fullest;
}

// What ScreenBeat does for each frame, but for the flip.
class OwnLoop {
 public:
  OwnLoop(const Pool& pool, int script)
      : pool_(pool), played_(pool.pooled(script)), renderer_(pool, *clock_, textureLimits(*pool.stage.mode)) {
    layers_.reserve(pool.mostLayers());
  }

  void draw(std::int64_t frame) {
    played_.layersAt(pool_.stage, frame, 0, layers_);
    renderer_.moveTo(frame);
    if (!renderer_.canDraw(layers_)) throw std::runtime_error("A picture is not on the GPU.");
    renderer_.draw(layers_);
    renderer_.upload();
  }

 private:
  const Pool& pool_;
  PooledScript played_;
  std::unique_ptr<Clock> clock_ = makeVirtualClock();
  RunRenderer renderer_;
  std::vector<Layer> layers_;
};

template <typename Loop>
void count(const std::string& name, Loop loop, const Moment& moment) {
  loop.draw(moment.frame);
  glFinish();
  test::drawCalls = 0;
  CALLGRIND_START_INSTRUMENTATION;
  for (int frame = 0; frame < kFrames; ++frame) {
    CALLGRIND_TOGGLE_COLLECT;
    loop.draw(moment.frame + frame);
    CALLGRIND_TOGGLE_COLLECT;
    glFinish();
  }
  CALLGRIND_DUMP_STATS;
  CALLGRIND_STOP_INSTRUMENTATION;
  fmt::print("{}\t{}\t{}\t{}\n", name, moment.stimuli, test::drawCalls, kFrames);
}

// Dither may differ by a step, and a pixel on an outline may go to either side.
bool drawAlike(const Pool& pool, std::int64_t frame) {
  const DisplayMode& mode = *pool.stage.mode;
  Offscreen offscreen(mode.width, mode.height);
  offscreen.attach();
  Bitmap own(mode.width, mode.height, 4);
  Bitmap bare = own;
  OwnLoop(pool, 0).draw(frame);
  offscreen.readPixels(own.bytes);
  BareLoop(pool).draw(frame);
  offscreen.readPixels(bare.bytes);
  int unlike = 0;
  for (std::size_t i = 0; i < own.bytes.size(); ++i) unlike += std::abs(own.bytes[i] - bare.bytes[i]) > 1;
  return unlike < 1000;
}

std::vector<std::pair<std::string, Pool>> crowds() {
  const std::vector rectangles{StimulusType::Rectangle};
  const std::vector mixed{StimulusType::Rectangle, StimulusType::Circle, StimulusType::Triangle};
  return {{"rectangles, on and off", test::crowdOf(1, rectangles, Waveform::Square)},
          {"rectangles, sine, version 1", test::crowdOf(1, rectangles, Waveform::Sine)},
          {"rectangles, sine, version 2", test::crowdOf(2, rectangles, Waveform::Sine)},
          {"three shapes, on and off", test::crowdOf(1, mixed, Waveform::Square)},
          {"three shapes, sine, version 2", test::crowdOf(2, mixed, Waveform::Sine)}};
}

int benchmark(bool withBuiltIns) {
  constexpr Moment kInCrowd{0, 37, 1000};
  if (RUNNING_ON_VALGRIND == 0)
    return std::ranges::all_of(crowds(),
                               [&](const auto& crowd) { return drawAlike(crowd.second, kInCrowd.frame); })
               ? 0
               : 1;
  Offscreen offscreen(kTargetWidth, kTargetHeight);
  offscreen.attach();
  for (const auto& [name, pool] : crowds()) {
    count(name, OwnLoop(pool, 0), kInCrowd);
    count("bare " + name, BareLoop(pool), kInCrowd);
  }
  if (!withBuiltIns) return 0;
  const Rig rig = loadRig("", {});
  for (const std::string& name : builtInExperiments()) {
    const Experiment experiment = loadExperiment(name);
    const Pool pool = compile(experiment, rig, expectedEquipment(experiment, rig), 1, CompileFor::Still).pool;
    if (!pool.stage.mode) continue;
    const Moment moment = fullestOf(pool);
    count(name, OwnLoop(pool, moment.script), moment);
  }
  return 0;
}

}  // namespace
}  // namespace photic

int main(int count, char** words) {
  try {
    return photic::benchmark(count < 2 || std::string_view(words[1]) != "--crowds");
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
