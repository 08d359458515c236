#include <gmock/gmock.h>

#include "appliance/render/renderer.h"
#include "appliance/render/run_renderer.h"
#include "appliance/script/screen_light.h"
#include "drivers/display/offscreen.h"
#include "tests/support/compiled.h"
#include "tests/support/crowd.h"
#include "tests/support/draw_calls.h"
#include "tests/support/picture_pools.h"

namespace photic {
namespace {

constexpr ModeRequest kCrowdMode{480, 300, 60};

class Batching : public testing::Test {
 protected:
  // Draws a frame as a run does, and returns the number of calls.
  int draw(const Pool& pool, int script = 0, std::int64_t frame = kFrame) {
    const DisplayMode& mode = *pool.stage.mode;
    Offscreen offscreen(mode.width, mode.height);
    offscreen.attach();
    RunRenderer renderer(pool, *clock, textureLimits(mode));
    test::drawCalls = 0;
    renderer.draw(pool.layersAt(script, frame));
    pixels = Bitmap(mode.width, mode.height, 4);
    offscreen.readPixels(pixels.bytes);
    return test::drawCalls;
  }

  // At the middle of each stimulus, against the light model, which lays one over the other.
  int wrongMiddles(const Pool& pool) const {
    const Script& script = pool.at(0);
    ScreenLight light(pool);
    const MonitorCurve curve(pool.stage.gamma, {});
    std::vector<Figure> figures;
    for (const ScreenCue& cue : script.screen) figures.push_back(light.figureOf(cue));
    int wrong = 0;
    for (const Figure& own : figures) {
      const Pixel middle{own.box.left + own.box.width / 2, own.box.top + own.box.height / 2};
      std::vector<Coat> coats;
      for (std::size_t cue = 0; cue < figures.size(); ++cue) {
        if (figures[cue].bounds.holds(middle.x, middle.y)) light.addCoats(figures[cue], cue, middle, coats);
      }
      const float expected = curve.valueFor(light.at(script, coats, kFrame).green);
      wrong +=
          std::abs(expected - static_cast<float>(pixels.bytes[pixels.offset(middle.x, middle.y) + 1])) > 2.5F;
    }
    return wrong;
  }

  static constexpr std::int64_t kFrame = 37;
  std::unique_ptr<Clock> clock = makeVirtualClock();
  Bitmap pixels{0, 0, 4};
};

TEST_F(Batching, AThousandFlickeringShapesTakeAtMostEightCalls) {
  for (const int version : {1, 2}) {
    for (const std::vector<StimulusType>& types :
         {std::vector{StimulusType::Circle},
          {StimulusType::Cross},
          {StimulusType::Rectangle, StimulusType::Circle, StimulusType::Triangle, StimulusType::Checkerboard,
           StimulusType::Cross}}) {
      const Pool pool = test::crowdOf(version, types, Waveform::Sine, kCrowdMode);
      EXPECT_THAT(draw(pool), testing::AllOf(testing::Gt(0), testing::Le(8)));
      EXPECT_EQ(wrongMiddles(pool), 0);
    }
  }
}

TEST_F(Batching, SoDoTheyIfTurnedTranslucentAndLabelled) {
  Pool pool = test::crowdOf(2, {StimulusType::Rectangle, StimulusType::Circle, StimulusType::Triangle},
                            Waveform::Square, kCrowdMode);
  for (ScreenCue& cue : pool.scripts[0].screen) {
    cue.drawn.rotationDegrees = static_cast<double>(cue.stimulus);
    cue.drawn.opacity = 0.7;
    cue.drawn.label = Label{std::to_string(cue.stimulus), 6, kWhite, Point{}};
  }
  EXPECT_LE(draw(pool), 8);
  EXPECT_EQ(wrongMiddles(pool), 0);
}

TEST_F(Batching, LaterOnesCoverEarlierOnesAcrossBatchesAndPictures) {
  Pool pool = test::crowdOf(2, {StimulusType::Rectangle, StimulusType::Circle}, Waveform::Sine, kCrowdMode);
  pool.pictures["noise"] = test::noisePicture(1, 1, 1);
  for (ScreenCue& cue : pool.scripts[0].screen) {
    cue.drawn.width *= 4;
    cue.drawn.height *= 4;
    if (cue.stimulus % 700 == 50) cue.drawn.image = "noise";
    if (cue.stimulus == 820) cue.drawn.grating = Grating{.cycles = 0.01};
  }
  draw(pool);
  EXPECT_EQ(wrongMiddles(pool), 0);
}

TEST_F(Batching, ASpellersKeysAndLabelsAreOneCall) {
  for (const char* name : {"ssvep-speller", "p300-speller"}) {
    const Experiment experiment = loadExperiment(name);
    const Rig rig = loadRig("", {});
    const Pool pool = compile(experiment, rig, expectedEquipment(experiment, rig), 1, CompileFor::Still).pool;
    const auto fullest =
        std::ranges::max_element(pool.scripts, {}, [](const Script& script) { return script.screen.size(); });
    const auto script = static_cast<int>(fullest - pool.scripts.begin());
    ASSERT_GT(pool.layersAt(script, 0).size(), 30U) << name;
    EXPECT_EQ(draw(pool, script, 0), 1) << name;
  }
}

}  // namespace
}  // namespace photic
