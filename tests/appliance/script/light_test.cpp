#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "appliance/script/pool_json.h"
#include "appliance/script/screen_light.h"
#include "appliance/script/sensor_light.h"
#include "random_experiments.h"
#include "tests/support/errors.h"
#include "tests/support/picture_pools.h"

namespace photic {
namespace {

using test::compiled;
using testing::HasSubstr;

// Some are for a measured monitor.
Pool version2Pool(std::uint64_t seed) {
  Pool pool = test::RandomExperiment(seed, 2).compile(CompileFor::Still).pool;
  for (int value = 0; seed % 3 == 0 && value < 256; ++value)
    pool.stage.luminances.push_back(static_cast<float>(0.2 + 100 * std::pow(value / 255.0, 2.6)));
  return pool;
}

int pixelsThatDiffer(const Pool& pool, std::int64_t frame) {
  const Script& script = pool.at(0);
  test::DrawnLight drawn(pool);
  drawn.draw(0, frame);

  ScreenLight light(pool);
  std::vector<Figure> figures;
  for (const ScreenCue& cue : script.screen) figures.push_back(light.figureOf(cue));
  int wrong = 0;
  for (int y = 0; y < test::kSmallHeight; ++y) {
    for (int x = 0; x < test::kSmallWidth; ++x) {
      std::vector<Coat> coats;
      for (std::size_t cue = 0; cue < figures.size(); ++cue) light.addCoats(figures[cue], cue, {x, y}, coats);
      const Light own = light.at(script, coats, frame);
      wrong += std::max({std::abs(own.red - drawn.at(x, y, 0)), std::abs(own.green - drawn.at(x, y, 1)),
                         std::abs(own.blue - drawn.at(x, y, 2))}) > 0.025F;
    }
  }
  return wrong;
}

int pixelsThatDiffer(const Pool& pool) {
  return pixelsThatDiffer(pool, *rc::gen::inRange<std::int64_t>(0, pool.at(0).ticks));
}

// A GPU may give a pixel whose centre lies on an outline to either side.
RC_GTEST_PROP(ScreenLight, IsWhatTheRendererDraws, (std::uint64_t seed)) {
  RC_ASSERT(pixelsThatDiffer(test::RandomExperiment(seed).compile().pool) <= 12);
}

RC_GTEST_PROP(ScreenLight, IsWhatTheRendererDrawsOfVersion2, (std::uint64_t seed)) {
  RC_ASSERT(pixelsThatDiffer(version2Pool(seed)) <= 12);
}

TEST(ScreenLight, LaysOverlappingDotsInTheOrderInWhichTheyAreDrawn) {
  EXPECT_LE(pixelsThatDiffer(version2Pool(1364972), 0), 12);
}

RC_GTEST_PROP(SensorLight, IsTheMeanOfTheRenderedPixelsUnderIt, (std::uint64_t seed)) {
  Pool pool = version2Pool(seed);
  pool.stage.sensor = {60, 50};
  pool.stage.sensorSize = 16;
  const SensorLight sensor(pool);
  test::DrawnLight drawn(pool);
  for (std::int64_t frame = 0; frame < pool.at(0).ticks; frame += 1 + frame / 3) {
    drawn.draw(0, frame);
    double sum = 0;
    for (int y = 42; y < 58; ++y) {
      for (int x = 52; x < 68; ++x)
        sum += Light{drawn.at(x, y, 0), drawn.at(x, y, 1), drawn.at(x, y, 2)}.luminance();
    }
    RC_ASSERT(std::abs(sensor.inFrame(pool.at(0), frame, 1) - sum / 256) < 0.02);
  }
}

std::optional<std::size_t> hiddenIn(const std::string& stimuli) {
  const Plan plan = compiled(R"("sequences": [{"name": "s", "duration": 1, "stimuli": [)" + stimuli + "]}]");
  EXPECT_EQ(testing::Value(plan.warnings(), testing::Contains(HasSubstr("will not be verified"))),
            plan.pool.at(0).hidden.has_value());
  return plan.pool.at(0).hidden;
}

TEST(Visibility, ATargetThatChangesNoPixelIsHidden) {
  const std::string flicker = R"({"type": "circle", "size": 200, "flicker": {"frequency": 10}})";
  EXPECT_EQ(hiddenIn(flicker + R"(, {"type": "rectangle", "size": 200})"), 0U);
  EXPECT_EQ(
      hiddenIn(
          flicker +
          R"(, {"type": "rectangle", "size": 200, "width": 100, "x": 910}, {"type": "rectangle", "size": 200, "width": 100, "x": 1010})"),
      0U);
  EXPECT_EQ(hiddenIn(R"({"type": "text", "text": "Hi", "color": "black"})"), 0U);
  EXPECT_EQ(hiddenIn(R"({"type": "rectangle", "color2": "white", "flicker": {"frequency": 10}})"), 0U);
  EXPECT_EQ(hiddenIn(R"({"type": "circle", "x": 1960, "y": 1120})"), 0U);
  EXPECT_EQ(hiddenIn(R"({"type": "circle", "x": 32, "y": 32, "size": 60})"), 0U);
}

TEST(Visibility, ASliverOrAMomentIsEnough) {
  const std::string flicker = R"({"type": "circle", "size": 200, "flicker": {"frequency": 10}})";
  EXPECT_EQ(hiddenIn(flicker + R"(, {"type": "circle", "size": 196, "color": "gray"})"), std::nullopt);
  EXPECT_EQ(hiddenIn(flicker + R"(, {"type": "rectangle", "size": 200, "duration": 0.9})"), std::nullopt);
  EXPECT_EQ(hiddenIn(R"({"type": "rectangle", "size": 4000, "color": "black"}, {"type": "cross"})"),
            std::nullopt);
}

std::vector<std::string> warningsOf(const std::string& stimuli, const std::string& background = "#bababa") {
  Bitmap blank(2, 2, 4);
  std::ranges::fill(blank.bytes, 0xBA);
  const std::string file = fmt::format(
      R"({{"version": 2, "background": "{}", "images": {{"blank": "{}", "noise": "{}"}},
      "sequences": [{{"name": "s", "duration": 1, "stimuli": [{}]}}]}})",
      background, toBase64(encodePng(blank)), toBase64(test::noisePicture(4, 4, 1).bytes()), stimuli);
  return test::compiledFile(file, {}, CompileFor::Run).warnings();
}

TEST(Visibility, AFaintOrPassingStimulusShowsButOneOfNoContrastDoesNot) {
  const auto hidden = testing::Contains(HasSubstr("will not be verified"));
  for (const char* shows : {R"({"type": "grating", "cycles": 0.02, "mask": "gauss", "contrast": 0.002})",
                            R"({"type": "circle", "opacity": "=t > 0.5 and t < 0.52"})",
                            R"({"type": "dots", "count": 1, "dot_size": 1})",
                            R"({"type": "stream", "images": ["noise", "blank"], "rate": 2})"})
    EXPECT_THAT(warningsOf(shows), testing::Not(hidden)) << shows;
  for (const char* unseen :
       {R"({"type": "grating", "cycles": 0.02, "contrast": 0})", R"({"type": "circle", "opacity": "=0 * t"})",
        R"({"type": "dots", "color": "#bababa"})", R"({"type": "text", "text": "wax", "color": "#bababa"})",
        R"({"type": "stream", "images": ["blank"], "rate": 2})"})
    EXPECT_THAT(warningsOf(unseen), hidden) << unseen;
}

TEST(DrawingChecks, NameWhatWillLookOtherwiseThanWritten) {
  using testing::Contains;
  EXPECT_THAT(warningsOf(R"({"type": "grating", "cycles": 0.02, "mask": "gauss"}, {"type": "cross"})"),
              testing::IsEmpty());
  EXPECT_THAT(warningsOf(R"({"type": "grating", "cycles": 0.02})", "#e0e0e0"),
              Contains(HasSubstr("33 %, not 100 %")));
  EXPECT_THAT(warningsOf(R"({"type": "grating", "cycles": 0.7})"), Contains(HasSubstr("1.43 pixels")));
  EXPECT_THAT(warningsOf(R"({"type": "cross", "name": "mark"}, {"type": "circle", "opacity": 0.5})"),
              Contains(HasSubstr("\"mark\" can show through")));
}

RC_GTEST_PROP(PatchPulse, ItsWidthsNeverFallIntoARhythm, ()) {
  const std::int64_t fewest = *rc::gen::inRange(1, 20);
  const PatchPulse pulse{0, fewest, fewest + *rc::gen::inRange(1, 20)};
  const std::int64_t first = *rc::gen::inRange(1, 200'000);
  const std::int64_t shift = *rc::gen::inRange(1, 11);
  int differing = 0;
  for (std::int64_t trial = first; trial < first + 30; ++trial) {
    RC_ASSERT(pulse.framesIn(trial) >= pulse.fewestFrames && pulse.framesIn(trial) <= pulse.mostFrames);
    differing += pulse.framesIn(trial) != pulse.framesIn(trial + shift);
  }
  RC_ASSERT(differing > 0);
}

Pool unpacked(const PackedPool& packed) {
  return unpackPool(JsonValue(packed.json, "pool", ""),
                    {[&](const std::string& hash) { return packed.scripts.at(hash); },
                     [media = packed.media](const std::string& hash) { return media.at(hash).bytes(); }});
}

RC_GTEST_PROP(StoredPool, PlaysAsTheOneThatWasStored, (std::uint64_t seed)) {
  const Pool pool = seed % 2 == 0 ? version2Pool(seed / 2) : test::RandomExperiment(seed).compile().pool;
  const Pool read = unpacked(packPool(pool));
  RC_ASSERT(packPool(read).json == packPool(pool).json);
  const std::int64_t frame = *rc::gen::inRange<std::int64_t>(0, pool.at(0).ticks);
  const std::vector<Layer> layers = pool.layersAt(0, frame);
  RC_ASSERT(read.layersAt(0, frame) == layers);
  if (seed % 8 < 2) RC_ASSERT(renderPng(read.scene(), layers, 128) == renderPng(pool.scene(), layers, 128));
}

TEST(Pool, AStillNeedsOnlyThePicturesThatItShows) {
  Pool pool = compiled(R"("sequences": [{"name": "a", "duration": 1, "stimuli": [{"type": "cross"}]},
      {"name": "b", "duration": 1, "stimuli": [{"type": "circle"}]}])")
                  .pool;
  pool.scripts[0].screen[0].drawn.image = "a";
  pool.pictures["a"] = MediaFile("its bytes");
  std::vector<Layer> layers = pool.layersAt(1, 0);
  const Scene scene = pool.sceneOf(layers);
  EXPECT_EQ(scene.stimuli.at(layers.at(0).stimulus).type, StimulusType::Circle);
  EXPECT_TRUE(scene.images.empty() && scene.stimuli.size() == 2);
}

TEST(StoredPool, AScriptThatIsNotWhatItsHashSaysIsRefused) {
  const Pool pool = test::RandomExperiment(1).compile().pool;
  PackedPool packed = packPool(pool);
  packed.scripts.begin()->second += ' ';
  EXPECT_THAT(test::errorOf<InputError>([&] { unpacked(packed); }), HasSubstr("damaged"));
}

}  // namespace
}  // namespace photic
