#include <GLES2/gl2.h>
#include <dlfcn.h>
#include <gmock/gmock.h>

#include <cstdlib>

#include "appliance/engine/device_loops.h"
#include "appliance/engine/screen_beat.h"
#include "appliance/engine/sound_loop.h"
#include "appliance/experiment/flows.h"
#include "appliance/session/conductor.h"
#include "appliance/session/sound_card.h"
#include "drivers/sim/sim_display.h"
#include "tests/support/compiled.h"
#include "tests/support/errors.h"
#include "tests/support/picture_pools.h"

namespace {
thread_local std::size_t allocations = 0;
// A test may give the GPU a smaller one than its own.
std::optional<GLint> largestTextureSide;
}  // namespace

extern "C" void glGetIntegerv(GLenum pname, GLint* data) {
  static const auto driver = reinterpret_cast<decltype(&glGetIntegerv)>(dlsym(RTLD_NEXT, "glGetIntegerv"));
  driver(pname, data);
  if (pname == GL_MAX_TEXTURE_SIZE) *data = largestTextureSide.value_or(*data);
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
// Left to a sanitizer, this one would hand out memory that the operators below may not free.
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace photic {
namespace {

using test::compiled;
using testing::ElementsAre;

constexpr const char* kMixed = R"("sequences": [{"name": "s", "code": 3, "duration": 1, "stimuli": [
    {"type": "checkerboard", "flicker": {"frequency": 7.3}}, {"type": "text", "text": "Hi", "onset": 0.5},
    {"type": "goggles", "flicker": {"frequency": 11, "waveform": "sine"}}, {"type": "led", "flicker": {"frequency": 13, "phase": 30}},
    {"type": "tone", "frequency": 500}]}],
    "blocks": [{"sequences": ["s"], "repeat": 3, "gap": 0.1}])";

struct LoggedGoggles final : Goggles {
  explicit LoggedGoggles(Clock& time) : clock(time) { writes.reserve(10'000); }
  void enable() override {}
  void beat() override {}
  void show(const GoggleLight& light) override {
    if (writes.size() == failAt) throw Error("the wire fell off");
    writes.emplace_back(clock.now(), light);
  }
  void goDark() noexcept override { darkAt = clock.now(); }

  Clock& clock;
  std::vector<std::pair<Instant, GoggleLight>> writes;
  std::size_t failAt = SIZE_MAX;
  std::optional<Instant> darkAt;
};

struct RestlessFinger final : Buttons {
  explicit RestlessFinger(Clock& time) : clock(time) {}
  std::optional<ButtonPress> awaitPress(Instant deadline) override {
    clock.sleepUntil(deadline);
    return ButtonPress{0, deadline};
  }
  Clock& clock;
};

// The loops on the simulated display, in virtual time.
class Loops : public testing::Test {
 protected:
  void play(Duration stopAfter) {
    Conductor(makeBlockFlow(plan), plan.pool, state, nullptr).update();
    const auto counted = [&](auto loop) {
      return clock->spawn("loop", [this, loop] {
        const std::size_t before = allocations;
        try {
          loop();
          allocated += allocations - before;
        } catch (const Error& error) {
          errors.emplace_back(error.what());
        }
      });
    };
    const auto framer = counted([&] { frames.run(); });
    const auto marking = counted([&] { runMarkerLoop(state, *marker); });
    const auto leds = counted([&] { runLedLoop(state, goggles, 1000); });
    const auto sounds = counted([&] { sound.run(); });
    const auto pressing = counted([&] { runButtonLoop(state, buttons); });
    clock->sleepFor(stopAfter);
    stoppedAt = clock->now();
    state.stopping = state.over = true;
  }

  std::unique_ptr<Clock> clock = makeVirtualClock();
  Plan plan = compiled(kMixed, {"goggles.ceiling=0.4"});
  RunState state{plan.pool.stage, *clock};
  SimWorld world{{}, SimWorld::SensorPlace::Screen, *clock};
  std::unique_ptr<Display> display = openSimDisplay({}, {}, world, *clock);
  std::unique_ptr<MarkerOutput> marker = world.makeMarker(0xFF);
  ScreenBeat frames{*display, plan.pool, state};
  SoundLoop sound{prepareSoundCard({}, plan, world, *clock), 0ns, plan.pool, state};
  LoggedGoggles goggles{*clock};
  RestlessFinger buttons{*clock};
  Instant stoppedAt;
  std::size_t allocated = 0;
  std::vector<std::string> errors;
};

TEST_F(Loops, NeverAllocate) {
  plan.pool.stage.keys = {"space"};
  plan.pool.scripts[0].question = {.keys = {{0, 5}}, .from = 700ms, .until = 1s, .ends = true};
  play(4s);
  EXPECT_GT(state.ticksDropped, 30);
  EXPECT_EQ(state.trialsStarted, 3);
  EXPECT_THAT(errors, testing::IsEmpty());
  EXPECT_EQ(allocated, 0U);
}

// The frame loop with its loader, and too many pictures to keep.
class LoadingLoop : public testing::Test {
 protected:
  LoadingLoop() {
    const MediaFile file = test::noisePicture(500, 500, 1);
    const auto fetch = [this, file] { return clock->sleepFor(loadTime), file.bytes(); };
    const MediaFile slow(file.digest(), fetch, "changed");
    for (int i = 0; i < 140; ++i) pool.pictures[std::to_string(i)] = slow;
    pool.scripts = {test::streamOf(pool.stage, 0, 20, 3, 500), test::streamOf(pool.stage, 20, 120, 3, 500)};
    frames.emplace(*display, pool, state);
  }

  void play(const std::vector<int>& order) {
    for (const int sequence : order) {
      Showing showing{{.sequence = sequence, .ticks = pool.at(sequence).ticks}, pool.pooled(sequence)};
      frames->prepare(showing);
      state.post(state.coming, showing);
    }
    state.flowEnded = true;
    const auto loader = clock->spawn("pictures", [&] { frames->load(); });
    const auto framer = clock->spawn("frames", [&] {
      const std::size_t before = allocations;
      frames->run();
      allocated = allocations - before;
    });
    while (state.stimuliEnded.load() == Instant::max()) clock->sleepFor(100ms);
    state.over = true;
  }

  std::unique_ptr<Clock> clock = makeVirtualClock();
  Duration loadTime{};
  Pool pool{.stage = {.mode = typicalMode({}), .dither = true}};
  RunState state{pool.stage, *clock};
  SimWorld world{{}, SimWorld::SensorPlace::Screen, *clock};
  std::unique_ptr<Display> display = openSimDisplay({}, {}, world, *clock);
  std::optional<ScreenBeat> frames;
  std::size_t allocated = 0;
};

TEST_F(LoadingLoop, NeitherAllocatesNorMissesAFrame) {
  std::vector<int> order{0};
  const Stimulus plain{.center = {960, 540}};
  std::vector<Stimulus> late(5, plain);
  late[0].type = StimulusType::Text;
  late[0].text = "412 ms";
  late[1].grating = {0.1};
  late[2].dots = {.count = 5000, .size = 4};
  late[3].type = StimulusType::Triangle;
  late[3].opacity = 0.5;
  late[4].type = StimulusType::Checkerboard;
  for (const Stimulus& stimulus : late) order.push_back(pool.addLate(test::scriptOf(stimulus, 2)));
  loadTime = 40ms;
  play(order);
  EXPECT_EQ(state.trialsStarted, 6);
  EXPECT_EQ(allocated, 0U);
  EXPECT_EQ(state.framesMissed, 0);
  EXPECT_TRUE(frames->warnings().empty());
}

TEST_F(LoadingLoop, WarnsOfATextThatIsTooLongForTheGpu) {
  Stimulus banner{.type = StimulusType::Text, .center = {960, 540}};
  banner.text = std::string(80, 'W');
  frames.reset();
  pool.scripts = {test::scriptOf(banner, 2)};
  largestTextureSide = 2048;
  frames.emplace(*display, pool, state);
  largestTextureSide.reset();
  play({0});
  EXPECT_THAT(frames->warnings(), ElementsAre(testing::HasSubstr("2048 pixels")));
}

TEST_F(LoadingLoop, APictureThatComesLateIsAMissedFrame) {
  loadTime = 100ms;
  play({0, 0});
  EXPECT_GT(state.framesMissed, 10);
  EXPECT_EQ(frames->showingsDelayed(), 1);
}

TEST_F(Loops, LedsFollowTheFramesTimelineUnderTheCeiling) {
  play(1050ms);
  const Instant start = state.trials.pop()->start;
  int switches = 0;
  float brightest = 0;
  for (std::size_t i = 1; i < goggles.writes.size(); ++i) {
    const auto& [time, light] = goggles.writes[i];
    EXPECT_LE(time - goggles.writes[i - 1].first, 1ms);
    brightest = std::max(brightest, light.modulation);
    if (light.leds == goggles.writes[i - 1].second.leds || time < start + 1ms) continue;
    EXPECT_NEAR(toSeconds(time - start), (++switches / 2.0 - 30.0 / 360) / 13, 1e-6);
  }
  EXPECT_GE(switches, 24);
  EXPECT_NEAR(brightest, 0.4, 0.001);
}

TEST_F(Loops, AStopDarkensTheLedsAtOnceAndDrawsNoFurtherFrame) {
  play(500ms);
  EXPECT_LE(*goggles.darkAt - stoppedAt, 1ms);
  // The flip that was already queued is shown, and the one after it is black.
  EXPECT_LE(state.stimuliEnded.load() - stoppedAt, plan.pool.stage.span(2) + 1ms);
}

TEST_F(Loops, AStopSilencesTheSoundWithinItsBuffer) {
  play(500ms);
  const auto loudnessAt = [&](Duration after) {
    return world.plugInSound().mean(stoppedAt + after, 2ms).envelope;
  };
  EXPECT_GT(loudnessAt(0ms), 0.05);
  // The simulated speakers lag by 6 ms.
  EXPECT_EQ(loudnessAt(18ms), 0);
}

TEST_F(Loops, ASoundThatIsKnownTooLateSaysHowLateItBegan) {
  const auto sounds = clock->spawn("sound", [&] { sound.run(); });
  clock->sleepFor(1s);
  const Instant due = clock->now() + 4ms;
  state.post(state.soundOrders, {OutputOrder::Begin, due, &plan.pool.at(0), 1});
  clock->sleepFor(50ms);
  state.over = true;
  const LoopEvent event = state.soundEvents.pop().value();
  EXPECT_NEAR(event.code, 4500, 1600);
  EXPECT_NEAR(toMilliseconds(event.time - due), event.code / 1000.0, 0.001);
}

TEST_F(Loops, AFailedWriteDarkensTheLeds) {
  goggles.failAt = 300;
  play(1s);
  EXPECT_THAT(errors, ElementsAre("the wire fell off"));
  EXPECT_LE(*goggles.darkAt - goggles.writes.back().first, 1ms);
}

TEST_F(Loops, EachOutputLogsWhenADecisionEndedIt) {
  plan.pool.scripts[0].untilDecision = true;
  const auto decider = clock->spawn("decider", [&] {
    clock->sleepFor(600ms);
    state.feedback.draft.decidedTrial = 1;
    state.feedback.publish();
  });
  play(700ms);
  state.trials.pop();
  const Showing cut = state.trials.pop().value();
  const Instant end = cut.start + plan.pool.stage.span(cut.slot.ticks);
  EXPECT_NEAR(cut.slot.ticks, 33, 2);
  for (const auto& [time, light] : goggles.writes)
    EXPECT_TRUE(time < end || light.modulation + light.leds == 0);

  const LoopEvent leds = state.ledEvents.pop().value();
  state.soundEvents.pop();
  const LoopEvent sounds = state.soundEvents.pop().value();
  EXPECT_THAT((std::array{leds.kind, sounds.kind}), testing::Each(EventKind::OutputEnded));
  EXPECT_NEAR(toMilliseconds(leds.time - end), 0, 0.001);
  EXPECT_NEAR(toMilliseconds(sounds.time - end), 0, 0.1);
}

}  // namespace
}  // namespace photic
