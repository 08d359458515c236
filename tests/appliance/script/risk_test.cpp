#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <regex>

#include "appliance/script/flicker_risk.h"
#include "random_experiments.h"
#include "tests/support/picture_pools.h"

namespace photic {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The most flashes a second that any pixel makes, over three of them.
class PixelFlashes {
 public:
  explicit PixelFlashes(float leastChange) : leastChange_(leastChange) {}

  void add(std::size_t pixel, float value, double seconds) {
    Watched& one = pixels_[pixel];
    if (std::isnan(one.peak)) one.peak = value;
    const bool rose = value > one.peak;
    if (!one.turns.empty() && rose == one.rising) one.peak = value;
    if (std::abs(value - one.peak) < leastChange_) return;
    one.peak = value;
    one.rising = rose;
    one.turns.push_back(seconds);
    if (one.turns.size() >= 7) one.hz = std::max(one.hz, 3 / (seconds - one.turns.end()[-7]));
    hz = std::max(hz, one.hz);
  }

  // That this many pixels reach.
  double hzOf(std::size_t count) const {
    std::vector<double> rates;
    for (const Watched& one : pixels_) rates.push_back(one.hz);
    std::ranges::sort(rates, std::greater());
    return rates[count - 1];
  }

  double hz = 0;

 private:
  struct Watched {
    float peak = NAN;
    bool rising = false;
    std::vector<double> turns;
    double hz = 0;
  };
  float leastChange_;
  std::vector<Watched> pixels_{test::kSmallWidth * test::kSmallHeight};
};

struct Counted {
  PixelFlashes plain{0.1F};  // by WCAG's thresholds
  PixelFlashes red{20 / 320.0F};
  PixelFlashes faintest{1e-7F};
  PixelFlashes faintestRed{1e-7F};
};

Counted countInPixels(const Plan& plan) {
  Counted counted;
  test::DrawnLight drawn(plan.pool);
  std::int64_t frames = 0;
  std::vector<Layer> last{{UINT32_MAX}};
  const auto show = [&](int sequence, std::int64_t frame) {
    const double seconds = static_cast<double>(frames++) * plan.pool.stage.tickSeconds();
    if (std::exchange(last, plan.pool.layersAt(sequence, frame)) == last) return;
    drawn.draw(sequence, frame);
    for (int pixel = 0; pixel < test::kSmallWidth * test::kSmallHeight; ++pixel) {
      if (!drawn.hasChanged(pixel)) continue;
      const auto part = [&](std::size_t channel) {
        return drawn.at(pixel % test::kSmallWidth, pixel / test::kSmallWidth, channel);
      };
      const float r = part(0), g = part(1), b = part(2);
      counted.plain.add(pixel, 0.2126F * r + 0.7152F * g + 0.0722F * b, seconds);
      counted.red.add(pixel, r > 0.85F * (r + g + b) ? r - g - b : 0, seconds);
      counted.faintestRed.add(pixel, r >= 0.8F * (r + g + b) ? r - g - b : 0, seconds);
      counted.faintest.add(pixel, 0.2126F * r + 0.7152F * g + 0.0722F * b, seconds);
    }
  };
  show(kBlank, 0);
  for (const Slot& slot : plan.slots) {
    for (std::int64_t frame = 0; frame < slot.ticks; ++frame) show(slot.sequence, frame);
  }
  show(kBlank, 0);
  return counted;
}

double highestRateIn(const std::vector<std::string>& risks) {
  static const std::regex kRate("([0-9.]+) Hz\\.$");
  double highest = 0;
  std::smatch match;
  for (const std::string& risk : risks) {
    if (std::regex_search(risk, match, kRate)) highest = std::max(highest, std::stod(match[1]));
  }
  return highest;
}

RC_GTEST_PROP(FlickerRisk, NamesWhatFlashesInTheRenderedPixelsAndNothingElse, (std::uint64_t seed)) {
  const Plan plan = test::RandomExperiment(seed).compile();
  const Counted counted = countInPixels(plan);
  const std::vector<std::string>& risks = plan.flickerRisks;
  const auto names = [&](const char* words) { return testing::Value(risks, Contains(HasSubstr(words))); };
  RC_TAG(counted.red.hz > 3 ? "red" : counted.plain.hz > 3 ? "flashes" : "calm");
  // Whole frames blur a count by up to a fifth, and the most provoking band is named before a faster one.
  if (counted.plain.hz > 3) RC_ASSERT(highestRateIn(risks) >= std::min(15.0, 0.8 * counted.plain.hz));
  if (counted.plain.hz > 17 && counted.plain.hz < 23) RC_ASSERT(names("15 to 25 Hz"));
  if (counted.red.hz > 3) RC_ASSERT(names("saturated red"));
  const double anyHz = std::max(counted.faintest.hz, counted.faintestRed.hz);
  if (anyHz == 0) RC_ASSERT(risks.empty());
  RC_ASSERT(highestRateIn(risks) <= std::max(3.0, 1.3 * anyHz));
}

// Where a stimulus moves, each pixel has a course of its own, and a few may go unseen.
RC_GTEST_PROP(FlickerRisk, NamesWhatFlashesInVersion2Too, (std::uint64_t seed)) {
  const Plan plan = test::RandomExperiment(seed, 2).compile();
  const Counted counted = countInPixels(plan);
  const std::vector<std::string>& risks = plan.flickerRisks;
  RC_TAG(counted.red.hz > 3 ? "red" : counted.plain.hz > 3 ? "flashes" : "calm");
  if (counted.plain.hzOf(10) > 3)
    RC_ASSERT(highestRateIn(risks) >= std::min(15.0, 0.8 * counted.plain.hzOf(10)));
  if (counted.red.hzOf(10) > 3) RC_ASSERT(testing::Value(risks, Contains(HasSubstr("saturated red"))));
  if (std::max(counted.faintest.hz, counted.faintestRed.hz) == 0) RC_ASSERT(risks.empty());
}

class RiskOfScripts : public testing::Test {
 protected:
  std::vector<std::string> risks(FlashCounter& counter,
                                 FlashCounter::Effort effort = FlashCounter::Effort::Thorough) {
    std::vector<Slot> order;
    for (int script = 0; script < pool.size(); ++script)
      order.push_back({.sequence = script, .ticks = pool.at(script).ticks});
    counter.count(order, effort);
    return describeRisks(counter.flashes(), pool);
  }
  std::vector<std::string> risks() {
    FlashCounter counter(pool);
    return risks(counter);
  }

  // Its onset counts as a turn, and may come soon before the next.
  static auto isAbout(double hz) { return AllOf(testing::Ge(hz), testing::Le(1.25 * hz)); }

  // A small grating that drifts from some frame on.
  static Script drifting(Point center, double hz, int frames, int from = 0) {
    Script script = test::scriptOf(
        {.type = StimulusType::Grating, .center = center, .width = 20, .height = 20, .grating = {{0.1}}},
        frames);
    std::vector<float>& phases = script.screen[0].courses.emplace().phaseDegrees;
    for (int frame = 0; frame < frames; ++frame)
      phases.push_back(static_cast<float>(6 * hz * std::max(0, frame - from)));
    return script;
  }

  Pool pool{.stage = {.mode = typicalMode({}), .background = {128, 128, 128}, .dither = true}};
};

TEST_F(RiskOfScripts, ACourseCountsInAllOfItsTime) {
  pool.scripts = {drifting({900, 500}, 2, 1800)};
  EXPECT_THAT(risks(), IsEmpty());
  pool.scripts = {drifting({900, 500}, 20, 1800, 900)};
  std::vector<float>& phases = pool.scripts[0].screen[0].courses->phaseDegrees;
  std::fill(phases.begin() + 930, phases.end(), 0);
  EXPECT_THAT(highestRateIn(risks()), isAbout(20));
}

TEST_F(RiskOfScripts, OneAmongManyAnimatedScriptsIsFound) {
  Random random(1);
  for (int i = 0; i < 200; ++i)
    pool.scripts.push_back(drifting({1900 * random.uniform(), 1000 * random.uniform()}, 1, 40));
  EXPECT_THAT(risks(), IsEmpty());
  pool.scripts[133] = drifting({701, 333}, 10, 40);
  EXPECT_THAT(highestRateIn(risks()), isAbout(10));
}

TEST_F(RiskOfScripts, ALateScriptIsCountedWhereverItLies) {
  pool.scripts = {drifting({900, 500}, 1, 60)};
  FlashCounter counter(pool);
  pool.addLate(drifting({100, 900}, 1, 60));
  EXPECT_THAT(risks(counter, FlashCounter::Effort::Quick), IsEmpty());
  pool.addLate(drifting({1500, 200}, 10, 60));
  EXPECT_THAT(highestRateIn(risks(counter, FlashCounter::Effort::Quick)), isAbout(10));
}

TEST_F(RiskOfScripts, SparseDotsFlashWhateverTheirSeed) {
  Stimulus field{.type = StimulusType::Dots, .center = {900, 500}, .width = 400, .height = 400};
  for (const std::uint32_t seed : {1U, 2U, 3U}) {
    field.dots = {.count = 100, .size = 6, .coherence = 0.5, .speed = 200, .seed = seed};
    pool = {.stage = pool.stage};
    FlashCounter counter(pool);
    pool.addLate(test::scriptOf(field, 60));
    EXPECT_THAT(risks(counter, FlashCounter::Effort::Quick), testing::Not(IsEmpty()));
  }
  field.dots->speed = 0;
  pool = {.stage = pool.stage, .scripts = {test::scriptOf(field, 60)}};
  EXPECT_THAT(risks(), IsEmpty());
}

TEST_F(RiskOfScripts, AStreamOfSketchedPicturesFlashesAtItsFadesRate) {
  for (int i = 0; i < 80; ++i) pool.pictures[std::to_string(i)] = test::noisePicture(40, 40, i);
  for (const int frames : {10, 40}) {
    pool.scripts = {test::streamOf(pool.stage, 0, 80, frames, 800)};
    for (ScreenCue& cue : pool.scripts[0].screen) cue.wave = {Waveform::Sine, 1.0 / frames, 0.75};
    EXPECT_EQ(highestRateIn(risks()) >= 6, frames == 10);
    EXPECT_EQ(risks().empty(), frames == 40);
  }
}

std::vector<std::string> risksOf(const std::string& stimuli, double seconds = 4,
                                 const std::string& block = "") {
  return test::compiled(fmt::format(R"("sequences": [{{"name": "s", "duration": {}, "stimuli": [{}]}}],
      "blocks": [{{"sequences": ["s"]{}}}])",
                                    seconds, stimuli, block))
      .flickerRisks;
}

TEST(FlickerRisk, IsNamedWithItsStimulusRateAndColour) {
  EXPECT_THAT(risksOf(R"({"type": "circle", "flicker": {"frequency": 2}})"), IsEmpty());
  EXPECT_THAT(risksOf(R"({"type": "circle", "name": "A", "flicker": {"frequency": 18}})"),
              ElementsAre(HasSubstr("\"A\", at 18 Hz")));
  EXPECT_THAT(risksOf(R"({"type": "circle", "flicker": {"frequency": 14.3, "waveform": "sine"}})"),
              ElementsAre(AllOf(HasSubstr("3 to 60"), HasSubstr("at 14.3 Hz"))));
  EXPECT_THAT(risksOf(R"({"type": "goggles", "color": "red", "flicker": {"frequency": 8}})"),
              ElementsAre(HasSubstr("saturated red"), HasSubstr("at 8 Hz"), HasSubstr("Goggles")));
  EXPECT_THAT(risksOf(R"({"type": "circle", "duration": 0.05})", 0.1, R"(, "repeat": 9)"),
              ElementsAre(HasSubstr("at 10 Hz")));
  EXPECT_THAT(risksOf(R"({"type": "led"})", 0.03, R"(, "repeat": 9, "gap": 0.02)"),
              ElementsAre(HasSubstr("at 20 Hz")));
}

TEST(FlickerRisk, GoesByTheLightAndNotByTheStimulus) {
  const std::string flicker = R"({"type": "rectangle", "flicker": {"frequency": 18}})";
  EXPECT_THAT(risksOf(flicker + R"(, {"type": "rectangle", "size": 200})"), IsEmpty());
  EXPECT_THAT(
      risksOf(R"({"type": "rectangle", "size": 400, "color": "red"}, {"type": "cross", "duration": 0.05})",
              0.1, R"(, "repeat": 9)"),
      Contains(HasSubstr("saturated red")));
  EXPECT_THAT(risksOf(R"({"type": "checkerboard", "flicker": {"frequency": 7.5, "mode": "reversal"}})"),
              ElementsAre(HasSubstr("at 7.5 Hz")));
  // Its end is as much a part of a long flicker as its beginning.
  EXPECT_THAT(risksOf(R"({"type": "circle", "onset": 3500, "flicker": {"frequency": 20}})", 3600),
              ElementsAre(HasSubstr("at 20 Hz")));
}

TEST(FlickerRisk, TextInTheBackgroundsColourDoesNotFlash) {
  EXPECT_THAT(test::RandomExperiment(373885).compile().flickerRisks, IsEmpty());
  EXPECT_THAT(test::RandomExperiment(22879885, 2).compile().flickerRisks, IsEmpty());
}

TEST(FlickerRisk, DoesNotDependOnALuckySeed) {
  const std::string body =
      R"("sequences": [{"name": "a", "duration": 0.1, "stimuli": [{"type": "circle", "duration": 0.05}]},
      {"name": "b", "duration": 2}], "blocks": [{"sequences": [{"sequence": "a", "count": 4}, {"sequence": "b", "count": 40}], "shuffle": true}])";
  for (const std::uint64_t seed : {1U, 2U, 3U})
    EXPECT_THAT(test::compiled(body, {}, seed).flickerRisks, ElementsAre(HasSubstr("at 10 Hz")));
}

}  // namespace
}  // namespace photic
