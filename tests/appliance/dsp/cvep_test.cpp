#include <gmock/gmock.h>

#include <set>

#include "appliance/dsp/cvep/codes.h"
#include "appliance/dsp/model_file.h"
#include "appliance/dsp/models.h"
#include "core/angles.h"
#include "tests/support/eeg/synthetic_eeg.h"
#include "tests/support/errors.h"

namespace photic::test {
namespace {

int cyclicCorrelation(const std::string& a, const std::string& b, std::size_t shift) {
  int total = 0;
  for (std::size_t i = 0; i < a.size(); ++i) total += a[i] == b[(i + shift) % b.size()] ? 1 : -1;
  return total;
}

TEST(Codes, TheMSequenceIsUnlikeEachOfItsShifts) {
  const std::vector<std::string> codes = shiftedMSequences(kMostShiftedCodes);
  ASSERT_EQ(codes[0].size(), 63U);
  for (std::size_t shift = 1; shift < 63; ++shift)
    EXPECT_EQ(cyclicCorrelation(codes[0], codes[0], shift), -1);
  EXPECT_EQ(std::set(codes.begin(), codes.end()).size(), 32U);
}

TEST(Codes, GoldCodesHaveThreeCorrelationsAndRunsOfAtMostTwoBits) {
  std::vector<std::string> plain;
  for (const std::string& code : goldCodes(kMostGoldCodes)) {
    EXPECT_EQ(std::min((code + code).find("000"), (code + code).find("111")), std::string::npos);
    plain.emplace_back();
    for (std::size_t bit = 0; bit < code.size(); bit += 2) plain.back() += code[bit];
  }
  std::set<int> correlations;
  for (std::size_t k = 1; k < plain.size(); ++k) {
    for (std::size_t shift = 0; shift < 63; ++shift)
      correlations.insert(cyclicCorrelation(plain[0], plain[k], shift));
  }
  EXPECT_EQ(correlations, (std::set{-17, -1, 15}));
}

// From the top of a 60 Hz screen to its bottom.
std::vector<CodedTarget> onRows(const std::vector<std::string>& codes) {
  std::vector<CodedTarget> targets;
  for (const std::string& code : codes)
    targets.push_back({code, 60, 0.005 * static_cast<double>(targets.size() % 4)});
  return targets;
}

// Trials of 4 s, one every 5 s, that attend to each target in turn.
struct CodedSession {
  CodedSession(const std::vector<CodedTarget>& shown, std::size_t count, double microvolts,
               std::uint64_t seed)
      : targets(shown), trials(count), eeg(250, 4, onsetOf(count), seed) {
    for (std::size_t trial = 0; microvolts > 0 && trial < trials; ++trial) {
      const CodedTarget& target = targets[trial % targets.size()];
      for (std::size_t bit = 0; bit < 240; ++bit) {
        if (target.isLit(bit) && (bit == 0 || !target.isLit(bit - 1)))
          respond(onsetOf(trial) + target.delaySeconds + static_cast<double>(bit) / 60, microvolts);
      }
    }
  }
  static double onsetOf(std::size_t trial) { return 2 + 5.0013 * static_cast<double>(trial); }

  void respond(double seconds, double microvolts) {
    for (std::int64_t t = eeg.sampleAt(seconds); t < eeg.sampleAt(seconds + 0.25); ++t) {
      const double since = static_cast<double>(t) / 250 - seconds - 0.11;
      const double wave = microvolts * std::cos(kTurn * 16 * since) * std::exp(-since * since / 0.001);
      eeg.at(t, 0) += wave, eeg.at(t, 1) += 0.4 * wave;
    }
  }

  std::string model() const {
    const decode::CvepDesign design{eeg.montage()};
    decode::CvepFrontEnd frontEnd(design, 6);
    decode::CvepTrainer trainer(design);
    Feeder feeder(eeg, frontEnd);
    decode::CvepEpoch epoch;
    for (std::size_t trial = 0; trial < trials; ++trial) {
      feeder.upTo(onsetOf(trial) + 4.1);
      EXPECT_TRUE(frontEnd.cut(250 * onsetOf(trial), 4, epoch));
      trainer.add(epoch, epoch.signal.columns(), targets[trial % targets.size()]);
    }
    decode::CvepModel model = trainer.model();
    model.seconds = 4;
    return decode::writeModel({model});
  }

  // How many trials were selected rightly, and how many wrongly.
  std::pair<int, int> spell(const std::vector<CodedTarget>& believed, const std::string& json) const {
    const auto decoder = makeCvepDecoder({.montage = eeg.montage(), .targets = believed, .model = json});
    Feeder feeder(eeg, *decoder);
    std::pair<int, int> counts;
    for (std::size_t trial = 0; trial < trials; ++trial) {
      feeder.upTo(onsetOf(trial) + 4.1);
      if (const std::optional<std::size_t> chosen = selectEarly(*decoder, 250 * onsetOf(trial)).target)
        ++(*chosen == trial % targets.size() ? counts.first : counts.second);
    }
    return counts;
  }

  std::vector<CodedTarget> targets;
  std::size_t trials;
  SyntheticEeg eeg;
};

TEST(Reconvolution, LearnsFromAFewCodesAndNeedsEachTargetsRow) {
  std::vector<CodedTarget> targets = onRows(shiftedMSequences(32));
  const std::string model = CodedSession(targets, 6, 6, 1).model();
  const CodedSession session(targets, 32, 6, 2);
  EXPECT_EQ(session.spell(targets, model), std::pair(32, 0));
  for (CodedTarget& target : targets) target.delaySeconds = 0;
  EXPECT_LT(session.spell(targets, model).first, 28);
  EXPECT_TRUE(fitsCvep(model, session.eeg.montage()));
  EXPECT_FALSE(fitsCvep(model, {500, session.eeg.montage().names}) || fitsErp(model, session.eeg.montage()));
}

TEST(Reconvolution, ASwitchFallsOnItsSampleByTheAmplifiersTrueClock) {
  const CodedSession session({{"01", 60}}, 1, 0, 1);
  decode::CvepFrontEnd frontEnd({session.eeg.montage()}, 6);
  Feeder(session.eeg, frontEnd).upTo(6.5);
  decode::CvepEpoch epoch;
  ASSERT_TRUE(frontEnd.cut(500, 4, epoch, 1.0005));
  EXPECT_NEAR(decode::switchesOf(session.targets[0], epoch, 1000).at(179).sample - epoch.onset, 750.375,
              1e-6);
}

TEST(Reconvolution, WithoutAModelTellsGoldCodesButRefusesShiftsOfOne) {
  const std::vector<CodedTarget> targets = onRows(goldCodes(40));
  const CodedSession session(targets, 10, 10, 3);
  EXPECT_EQ(session.spell(targets, ""), std::pair(10, 0));
  EXPECT_THAT(errorOf<InputError>([&] { session.spell(onRows(shiftedMSequences(32)), ""); }),
              testing::HasSubstr("only a calibration"));
}

TEST(Reconvolution, AbstainsFromAlphaThatBeginsWithTheTrial) {
  const std::vector<CodedTarget> targets = onRows(goldCodes(40));
  CodedSession session(targets, 40, 0, 4);
  for (std::size_t trial = 0; trial < session.trials; ++trial)
    session.eeg.addAlpha(10, CodedSession::onsetOf(trial), 4, 20);
  EXPECT_EQ(session.spell(targets, CodedSession(targets, 6, 6, 1).model()), std::pair(0, 0));
  EXPECT_EQ(session.spell(targets, ""), std::pair(0, 0));
}

}  // namespace
}  // namespace photic::test
