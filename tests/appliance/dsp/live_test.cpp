#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <cstdlib>

#include "appliance/dsp/models.h"
#include "appliance/experiment/labels.h"
#include "core/angles.h"
#include "core/text.h"
#include "tests/support/eeg/calibration.h"
#include "tests/support/errors.h"

namespace {
std::size_t allocations = 0;
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace photic::test {
namespace {

using testing::Each;
using testing::HasSubstr;

const std::vector<SsvepTarget> kFour{{9}, {11}, {13}, {15}};
const std::vector<SsvepTarget> kPhases{{15, 0}, {15, 90}, {15, 180}, {15, 270}};

template <typename Action>
std::size_t allocationsOf(const Action& action) {
  const std::size_t before = allocations;
  action();
  return allocations - before;
}

std::unique_ptr<SsvepDecoder> fedWith(const SyntheticEeg& eeg, const SsvepSetup& setup, double seconds,
                                      std::int64_t sliceSamples = 100) {
  auto decoder = makeSsvepDecoder(setup);
  Feeder(eeg, *decoder, sliceSamples).upTo(seconds);
  return decoder;
}

TEST(Ssvep, FindsOneOfFortyWithoutAModelAtAnyRateAndChannelCount) {
  for (const auto& [rateHz, channels] : {std::pair(125.0, 16U), {250.0, 1U}, {600.0, 4U}, {4800.0, 32U}}) {
    SyntheticEeg eeg(rateHz, channels, 7, 1);
    eeg.addFlicker(spellerTargets()[17], 2.5, 4, 6);
    const Selection selection =
        selectEarly(*fedWith(eeg, {eeg.montage(), spellerTargets()}, 7), 2.5 * rateHz);
    EXPECT_EQ(selection.target, 17U) << rateHz;
    EXPECT_LT(selection.seconds, 3.5) << rateHz;
  }
}

TEST(Ssvep, AbstainsOnNoiseAndOnAlphaThatFbccaWouldChoose) {
  constexpr int kTrials = 20;
  for (const double alpha : {0.0, 20.0}) {
    SyntheticEeg eeg(250, 4, 4 * kTrials + 4, 2);
    eeg.addAlpha(10, 0, 4 * kTrials + 4, alpha);
    const auto decoder = makeSsvepDecoder({eeg.montage(), spellerTargets()});
    const auto plain = makeSsvepDecoder({eeg.montage(), spellerTargets(), DecodeMethod::Fbcca});
    Feeder feeder(eeg, *decoder), plainFeeder(eeg, *plain);
    int selections = 0, nearAlpha = 0;
    for (int onset = 4; onset <= 4 * kTrials; onset += 4) {
      feeder.upTo(onset + 4), plainFeeder.upTo(onset + 4);
      selections += selectEarly(*decoder, onset * 250).target.has_value();
      nearAlpha += std::abs(spellerTargets()[plain->score(onset * 250, 2)->best].frequencyHz - 10) < 1;
    }
    EXPECT_LE(selections, 1) << alpha;
    EXPECT_EQ(nearAlpha > kTrials * 3 / 4, alpha > 0);
  }
}

TEST(Ssvep, StillSeesAResponseThatHasLastedForLong) {
  SyntheticEeg eeg(250, 4, 20, 3);
  eeg.addFlicker(kFour[3], 0, 19.5, 8, 0);
  const SsvepScores scores = *fedWith(eeg, {eeg.montage(), kFour}, 20)->score(17 * 250, 2);
  EXPECT_EQ(scores.best, 3U);
  EXPECT_GT(scores.confidence, 0.99);
  EXPECT_GT(scores.scores[3], 0.7);
  EXPECT_LT(scores.scores[0], 0.3);
}

TEST(Ssvep, EveryMethodBearsFlatRailedAndDuplicateChannels) {
  for (const DecodeMethod method : {DecodeMethod::Auto, DecodeMethod::Cca, DecodeMethod::Fbcca}) {
    SyntheticEeg eeg(250, 5, 8, 4);
    eeg.addFlicker(kFour[2], 4, 3, 8);
    for (std::int64_t t = 0; t < eeg.samples(); ++t)
      eeg.at(t, 1) = 0, eeg.at(t, 2) = eeg.at(t, 0), eeg.at(t, 3) = 187500;
    const SsvepSetup setup{eeg.montage(), kFour, method};
    const SsvepScores scores = *fedWith(eeg, setup, 8)->score(1000, 3);
    EXPECT_EQ(scores.best, 2U);
    EXPECT_GT(scores.confidence, 0.99);
    EXPECT_THAT(scores.scores, Each(testing::AllOf(testing::Ge(0), testing::Le(1))));

    for (std::int64_t t = 0; t < eeg.samples(); ++t) eeg.at(t, 0) = eeg.at(t, 2) = eeg.at(t, 4) = 5;
    const SsvepScores flat = *fedWith(eeg, setup, 8)->score(1000, 3);
    EXPECT_EQ(flat.confidence, 0);
    EXPECT_THAT(flat.scores, Each(testing::Lt(1e-6)));
  }
}

TEST(Ssvep, HasNoScoreForLostOldOrFutureSamplesAndRecoversFromAGap) {
  SyntheticEeg eeg(250, 3, 20, 5);
  eeg.addFlicker(kFour[1], 16, 3, 8);
  eeg.lose(14, 1.5);
  const auto decoder = fedWith(eeg, {eeg.montage(), kFour}, 20);
  EXPECT_EQ(decoder->score(13 * 250, 2), nullptr);
  EXPECT_EQ(decoder->score(7 * 250, 2), nullptr);
  EXPECT_EQ(decoder->score(19 * 250, 2), nullptr);
  EXPECT_NE(decoder->score(9 * 250, 2), nullptr);
  EXPECT_EQ(selectEarly(*decoder, 16 * 250, 3).target, 1U);
}

TEST(Ssvep, DependsOnNeitherSlicesNorLaterSamplesNorEarlierQuestions) {
  SyntheticEeg eeg(500, 4, 22, 6);
  SsvepSetup setup{eeg.montage(), kPhases};
  setup.model = calibrated(setup, 4, 6);
  eeg.addFlicker(kPhases[1], 10.0013, 2, 3);
  const SsvepScores prompt = *fedWith(eeg, setup, 10.0013 + 1.4, 7)->score(10.0013 * 500, 1.4);
  const auto late = fedWith(eeg, setup, 22, 333);
  late->score(15 * 500, 3);
  EXPECT_EQ(late->score(10.0013 * 500, 1.4)->scores, prompt.scores);
  EXPECT_EQ(late->score(10.0013 * 500, 1.4)->confidence, prompt.confidence);
}

TEST(Ssvep, ModelsTellPhasesApartInWhateverOrderTheTargetsCome) {
  for (const DecodeMethod method : {DecodeMethod::Auto, DecodeMethod::Etrca, DecodeMethod::Phase}) {
    SyntheticEeg eeg(250, 4, 8, 7);
    SsvepSetup setup{eeg.montage(), kPhases, method};
    setup.model = calibrated(setup, 5, 6);
    std::ranges::reverse(setup.targets);
    eeg.addFlicker(kPhases[1], 4.002, 3, 6);
    ASSERT_TRUE(fitsSsvep(setup.model, setup));
    EXPECT_EQ(selectEarly(*fedWith(eeg, setup, 8), 4.002 * 250, 3).target, 2U) << nameOf(method);
  }
}

TEST(Ssvep, IsNeverSureOfAPhaseWithoutAModel) {
  SyntheticEeg eeg(250, 4, 8, 7);
  eeg.addFlicker(kPhases[1], 4, 3, 10);
  EXPECT_NEAR(fedWith(eeg, {eeg.montage(), kPhases}, 8)->score(1000, 3)->confidence, 0.25, 0.001);
}

TEST(Ssvep, OneTrialOfEachKeyMakesTheSpellerQuicker) {
  SyntheticEeg eeg(250, 8, 42, 8);
  SsvepSetup setup{eeg.montage(), spellerTargets()};
  for (std::size_t trial = 0; trial < 8; ++trial)
    eeg.addFlicker(setup.targets[trial * 17 % 40], 1 + 5.0 * static_cast<double>(trial), 4, 5);
  const auto secondsTaken = [&] {
    const auto decoder = makeSsvepDecoder(setup);
    Feeder feeder(eeg, *decoder);
    double seconds = 0;
    for (std::size_t trial = 0; trial < 8; ++trial) {
      const double onset = 1 + 5.0 * static_cast<double>(trial);
      feeder.upTo(onset + 4);
      const Selection selection = selectEarly(*decoder, onset * 250);
      EXPECT_EQ(selection.target.value_or(trial * 17 % 40), trial * 17 % 40);
      seconds += selection.seconds;
    }
    return seconds;
  };
  const double untrained = secondsTaken();
  setup.model = calibrated(setup, 1, 5);
  EXPECT_LT(secondsTaken(), 0.9 * untrained);
}

TEST(Ssvep, RefusesWhatCannotWork) {
  const Montage montage{125, {"Oz"}};
  EXPECT_THAT(errorOf<InputError>([&] {
                makeSsvepDecoder({montage, kFour, DecodeMethod::Etrca});
              }),
              HasSubstr("needs a model"));
  EXPECT_THAT(errorOf<InputError>([&] { makeSsvepDecoder({montage, {{70}}}); }), HasSubstr("below 62.5 Hz"));
  EXPECT_THAT(errorOf<InputError>([&] { makeSsvepDecoder({{250}, kFour}); }), HasSubstr("no EEG channels"));
  EXPECT_THAT(errorOf<InputError>([&] {
                makeSsvepDecoder({montage, kFour, DecodeMethod::Lda});
              }),
              HasSubstr("not flicker"));
}

// A stimulus every 0.7 s, and every fifth is a target.
struct Oddball {
  explicit Oddball(std::uint64_t seed) : eeg(250, 3, onsetOf(kTrials) + 1, seed) {
    for (int trial = 0; trial < kTrials; trial += 5) eeg.addP300(onsetOf(trial), 9);
  }
  static double onsetOf(int trial) { return 1 + 0.7 * trial; }

  std::string model(DecodeMethod method) const {
    const decode::ErpDesign design{eeg.montage(), method};
    decode::ErpFrontEnd frontEnd(design, 2);
    Feeder feeder(eeg, frontEnd);
    std::vector<decode::Matrix> epochs(kTrials);
    std::vector<decode::ErpExample> examples;
    for (decode::Matrix& epoch : epochs) {
      const auto trial = static_cast<int>(examples.size());
      feeder.upTo(onsetOf(trial) + design.seconds);
      frontEnd.cut(onsetOf(trial) * 250, epoch);
      examples.push_back({&epoch, trial % 5 == 0});
    }
    return decode::writeModel({trainErp(design, examples)});
  }

  // Of nontargets and of targets.
  std::array<double, 2> meanRatios(const std::string& json) const {
    const auto decoder = makeErpDecoder(eeg.montage(), json);
    Feeder feeder(eeg, *decoder);
    std::array<double, 2> means{};
    for (int trial = 0; trial < kTrials; ++trial) {
      feeder.upTo(onsetOf(trial) + decoder->epochSeconds());
      means[trial % 5 == 0] +=
          decoder->score(onsetOf(trial) * 250).value() / kTrials / (trial % 5 == 0 ? 0.2 : 0.8);
    }
    return means;
  }

  static constexpr int kTrials = 300;
  SyntheticEeg eeg;
};

TEST(Erp, ScoresAreLogLikelihoodRatiosOnNewData) {
  for (const DecodeMethod method : {DecodeMethod::Auto, DecodeMethod::Lda}) {
    const auto [nontargets, targets] = Oddball(2).meanRatios(Oddball(1).model(method));
    EXPECT_GT(targets, 0.5);
    EXPECT_LT(nontargets, -0.5);
    // Gaussian classes lie equally far from 0.
    EXPECT_NEAR(targets + nontargets, 0, 0.4 * (targets - nontargets));
  }
}

TEST(Erp, HasNoScoreForAnArtefactOrLostSamples) {
  Oddball session(3);
  const auto decoder = makeErpDecoder(session.eeg.montage(), session.model(DecodeMethod::Auto));
  session.eeg.addP300(8, 400);
  session.eeg.lose(3.2, 0.01);
  Feeder(session.eeg, *decoder).upTo(10);
  EXPECT_TRUE(decoder->score(5 * 250));
  EXPECT_FALSE(decoder->score(8 * 250));
  EXPECT_FALSE(decoder->score(3 * 250));
}

TEST(RunningAverages, AreTheMeansOfEachKindAgainstTheCommonAverage) {
  SyntheticEeg eeg(100, 2, 5, 1);
  eeg.lose(4, 0.01);
  const auto averages = makeRunningAverages(eeg.montage(), 2, 0.5);
  Feeder(eeg, *averages).upTo(5);
  EXPECT_TRUE(averages->add(1, 100.2) && averages->add(1, 199.8));
  EXPECT_FALSE(averages->add(1, 380) || averages->add(1, 460));
  ASSERT_EQ(averages->mean(1).size(), 100U);
  EXPECT_NEAR(averages->mean(1)[2 * 7],
              (eeg.at(107, 0) - eeg.at(107, 1) + eeg.at(207, 0) - eeg.at(207, 1)) / 4, 1e-9);
  EXPECT_EQ(averages->mean(0)[14], 0);
}

CursorSetup cursorOf(const SyntheticEeg& eeg) {
  return {.montage = eeg.montage(), .sliceSamples = 25, .controls = {{{1, 0, 0, -1}}}};
}

std::vector<double> controlsOf(const SyntheticEeg& eeg, const CursorSetup& setup) {
  const auto chain = makeCursorChain(setup);
  std::vector<double> controls;
  for (std::int64_t end = 25; end <= eeg.samples(); end += 25)
    controls.push_back(chain->push(eeg.slice(end - 25, end))[0]);
  return controls;
}

TEST(Cursor, FollowsARhythmAndRestsWhileItsWindowIsNotWhole) {
  SyntheticEeg eeg(250, 4, 30, 1);
  eeg.lose(10.05, 0.02);
  for (std::int64_t t = 25 * 250; t < 28 * 250; ++t)
    eeg.at(t, 0) += 30 * std::sin(kTurn * 10 * static_cast<double>(t) / 250);
  const std::vector<double> controls = controlsOf(eeg, cursorOf(eeg));
  const auto some = [&](int first, int end) {
    return std::vector(controls.begin() + first, controls.begin() + end);
  };
  EXPECT_THAT(some(0, 4), Each(0));
  EXPECT_THAT(some(100, 105), Each(0));
  EXPECT_NE(controls[105], 0);
  const std::vector<double> quiet = some(110, 250), rhythm = some(255, 280);
  EXPECT_NEAR(decode::sum(quiet.data(), quiet.size()) / 140, 0, 0.4);
  EXPECT_NEAR(decode::dot(quiet.data(), quiet.data(), quiet.size()) / 140, 1, 0.4);
  EXPECT_GT(decode::sum(rhythm.data(), rhythm.size()) / 25, 1);
}

TEST(Cursor, TheCommonAverageIsOneSpatialFilterAndFlatChannelsDoNoHarm) {
  SyntheticEeg eeg(250, 4, 5, 2);
  CursorSetup setup = cursorOf(eeg);
  for (std::size_t c = 0; c < 4; ++c) setup.spatialFilter.emplace_back(4, -0.25)[c] += 1;
  EXPECT_THAT(controlsOf(eeg, setup),
              testing::Pointwise(testing::DoubleNear(1e-6), controlsOf(eeg, cursorOf(eeg))));

  setup.spatialFilter = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
  for (std::int64_t t = 0; t < eeg.samples(); ++t) eeg.at(t, 3) = 187500;
  const std::vector<double> controls = controlsOf(eeg, setup);
  EXPECT_THAT(controls, Each(testing::DoubleNear(0, 5)));
  EXPECT_NE(controls.back(), 0);
  setup.controls[0].weights.pop_back();
  EXPECT_THAT(errorOf<InputError>([&] { makeCursorChain(setup); }), HasSubstr("3 weights"));
}

TEST(Decoders, DoNotAllocateForASliceOrForASlidingWindow) {
  const SyntheticEeg eeg(250, 4, 20, 1);
  SsvepSetup trained{eeg.montage(), kPhases};
  trained.model = calibrated(trained, 4, 6);
  const std::array ssvep{makeSsvepDecoder({eeg.montage(), kFour}), makeSsvepDecoder(trained),
                         makeSsvepDecoder({eeg.montage(), kFour, DecodeMethod::Fbcca})};
  const auto cursor = makeCursorChain(cursorOf(eeg));
  const auto averages = makeRunningAverages(eeg.montage(), 1, 0.8);
  const Oddball oddball(1);
  const auto erp = makeErpDecoder(oddball.eeg.montage(), oddball.model(DecodeMethod::Lda));
  for (std::int64_t end = 25; end <= eeg.samples(); end += 25) {
    const EegSlice slice = eeg.slice(end - 25, end);
    ASSERT_EQ(0U, allocationsOf([&] {
                for (const auto& decoder : ssvep) decoder->push(slice);
                cursor->push(slice);
                averages->push(slice);
                averages->add(0, static_cast<double>(end - 250));
                erp->push(oddball.eeg.slice(end - 25, end));
              }));
    if (end % 250 != 0) continue;
    const std::size_t scoring = allocationsOf([&] {
      for (const auto& decoder : ssvep) decoder->score(static_cast<double>(end - 250), 1);
    });
    // Buffers grow until the background has its full length.
    ASSERT_TRUE(scoring == 0 || end <= 11 * 250) << end;
  }
}

std::string fixture(const char* name) { return readFile(std::string(FIXTURES) + "/v1/" + name, 1 << 20); }

TEST(Models, OfVersion1KeepTheirScores) {
  SyntheticEeg eeg(125, 2, 8, 7);
  eeg.addFlicker(kPhases[1], 4, 2, 6);
  const SsvepSetup setup{.montage = eeg.montage(), .targets = kPhases, .model = fixture("model-ssvep.json")};
  const SsvepScores scores = *fedWith(eeg, setup, 8)->score(500, 2);
  EXPECT_EQ(scores.best, 1U);
  EXPECT_GT(scores.confidence, 0.99);

  const auto [nontargets, targets] = Oddball(2).meanRatios(fixture("model-erp.json"));
  EXPECT_NEAR(nontargets, -1.0499, 1e-3);
  EXPECT_NEAR(targets, 1.1169, 1e-3);
}

TEST(Models, FitOnlyWhatTheyWereTrainedFor) {
  const std::string ssvep = fixture("model-ssvep.json"), erp = fixture("model-erp.json");
  const Montage two{125, {"E1", "E2"}}, three{250, {"E1", "E2", "E3"}};
  EXPECT_TRUE(fitsSsvep(ssvep, {two, kPhases}) && fitsErp(erp, three));
  EXPECT_FALSE(fitsSsvep(ssvep, {two, kFour}));
  EXPECT_FALSE(fitsSsvep(ssvep, {{250, two.names}, kPhases}));
  EXPECT_FALSE(fitsSsvep(ssvep, {{125, {"E2", "E1"}}, kPhases}));
  EXPECT_FALSE(fitsSsvep(ssvep, {two, kPhases, DecodeMethod::Phase}));
  EXPECT_FALSE(fitsSsvep(erp, {three, kPhases}) || fitsErp(ssvep, two) || fitsErp(erp, two) ||
               fitsErp("{", three));
}

TEST(Models, ThatAreDamagedOrNewerAreRefusedByName) {
  const auto errorAfter = [](const std::string& from, const std::string& to) {
    std::string json = fixture("model-erp.json");
    json.replace(json.find(from), from.size(), to);
    return errorOf<InputError>([&] { decode::readModel(json); });
  };
  EXPECT_THAT(errorAfter("\"version\":1", "\"version\":3"), HasSubstr("later Photic"));
  EXPECT_THAT(errorAfter("\"rows\":3", "\"rows\":4"), HasSubstr("sphering: its numbers do not fill it"));
  EXPECT_THAT(errorAfter("\"length_s\":0.8", "\"length_s\":0.5"),
              HasSubstr("prototypes: 3 rows of 25 do not fit"));
}

TEST(Labels, AreReadAsPeopleWriteThem) {
  const auto kindOf = [](const char* name) { return parseTrialLabel(name).value().kind; };
  EXPECT_EQ(kindOf(" Rest "), TrialLabel::Rest);
  for (const char* name : {"TARGET", "target/row 3"}) EXPECT_EQ(kindOf(name), TrialLabel::Target) << name;
  for (const char* name : {"NonTarget", "non-target", "non target", "non_target/column 2"})
    EXPECT_EQ(kindOf(name), TrialLabel::Nontarget) << name;
  for (const char* name : {"target 8.5 Hz phase -90 deg", "Target_8,5Hz, Phase: −90°", "8.5hz  phase -90"}) {
    EXPECT_EQ(parseTrialLabel(name).value().frequencyHz, 8.5) << name;
    EXPECT_EQ(parseTrialLabel(name).value().phaseDegrees, -90) << name;
  }
  for (const char* name : {"", "start", "row 3", "target 1", "targets", "resting", "target 0 Hz",
                           "target 1 3 Hz", "target 9 Hz phase", "target 9 Hz phase 1.5 rad", "BAD_target"})
    EXPECT_FALSE(parseTrialLabel(name)) << name;
}

RC_GTEST_PROP(Labels, ReadBackAsTheyAreWrittenInAnyCaseAndSpacing, (bool withPhase)) {
  const double hz = *rc::gen::inRange(1, 200'000) / 1000.0, degrees = *rc::gen::inRange(-3600, 3600) / 10.0;
  const std::optional<double> phase = withPhase ? std::optional(degrees) : std::nullopt;
  std::string name;
  for (const char letter : flickerLabel(hz, phase)) {
    if (letter == ' ')
      name += *rc::gen::element<std::string>("", " ", "  ", "\t", "_", "\u00a0");
    else
      name += static_cast<char>(*rc::gen::arbitrary<bool>() ? std::toupper(letter) : letter);
  }
  const std::optional<TrialLabel> label = parseTrialLabel(name);
  RC_ASSERT(label && label->frequencyHz == hz && label->phaseDegrees == phase);
}

TEST(Options, AreReadOrRefusedByName) {
  EXPECT_EQ(parseDecodeMethod(" FBCCA"), DecodeMethod::Fbcca);
  EXPECT_EQ(parseDecodeWindow("-0,1 : 2").start, -0.1);
  EXPECT_THAT(errorOf<InputError>([] { parseDecodeMethod("svm"); }), HasSubstr("auto, cca"));
  for (const char* text : {"2", "1:0", "1:", "a:b", "0:61", "1:2:3"})
    EXPECT_THAT(errorOf<InputError>([&] { parseDecodeWindow(text); }), HasSubstr("START:LENGTH")) << text;
}

}  // namespace
}  // namespace photic::test
