#include "core/stamp_timeline.h"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <map>

#include "core/random.h"

namespace photic {
namespace {

// By the place among the stamps, how many samples were lost before it.
using Losses = std::map<std::size_t, std::int64_t>;

Losses lossesFoundIn(const std::vector<double>& stamps, double rateHz) {
  StampTimeline timeline(rateHz);
  Losses found;
  std::size_t placed = 0;
  for (std::size_t i = 0; i < stamps.size(); ++i) {
    timeline.add(stamps[i]);
    for (; const auto place = timeline.next(i + 1 == stamps.size()); ++placed) {
      if (place->lostBefore > 0) found[placed] = place->lostBefore;
    }
  }
  RC_ASSERT(placed == stamps.size());
  return found;
}

RC_GTEST_PROP(StampTimeline, EvenStampsGiveEachLossToTheSample, (std::uint32_t seed)) {
  Random random(seed);
  const double rateHz = *rc::gen::element(128.0, 250.0, 1000.0, 2000.0);
  const double period = (1 + *rc::gen::inRange(-500, 501) * 1e-6) / rateHz;
  const double origin = *rc::gen::element(0.0, 1.8e9);
  std::vector<double> stamps;
  Losses lost;
  for (std::int64_t sample = 0; stamps.size() < 3000; ++sample) {
    if (stamps.size() % 100 == 99 && random.uniform() < 0.2)
      sample += lost[stamps.size()] = *rc::gen::inRange(1, 300);
    stamps.push_back(origin + period * (static_cast<double>(sample) + 0.05 * random.uniform()));
  }
  RC_ASSERT(lossesFoundIn(stamps, rateHz) == lost);
}

RC_GTEST_PROP(StampTimeline, ChunksThatComeLateAreNoLoss, (std::uint32_t seed)) {
  constexpr double kRateHz = 250;
  Random random(seed);
  const int chunk = *rc::gen::inRange(1, 33);
  const bool backdated = *rc::gen::arbitrary<bool>();
  std::vector<double> stamps;
  double arrival = 0;
  for (int end = chunk; end < 5000; end += chunk) {
    const double stall = end > 1000 && end < 4000 && random.uniform() < 0.0005 * chunk ? 0.3 : 0;
    arrival = std::max(arrival, end / kRateHz + 0.008 * random.uniform() + stall);
    for (int i = chunk - 1; i >= 0; --i) stamps.push_back(arrival - (backdated ? i / kRateHz : 0));
  }
  // The first second only shows how rough the stamps are, and the last three have too little after them.
  Losses found = lossesFoundIn(stamps, kRateHz);
  std::erase_if(found, [](const auto& loss) { return loss.first < 250 || loss.first > 4200; });
  RC_ASSERT(found == Losses());
}

TEST(StampTimeline, AStallDoesNotSpoilTheRate) {
  Random random(1);
  std::vector<double> stamps;
  double arrival = 0;
  for (int end = 14; end < 30'000; end += 14) {
    arrival = std::max(arrival, end / 250.0 + 0.008 * random.uniform() + (end == 5012 ? 0.4 : 0));
    for (int i = 13; i >= 0; --i) stamps.push_back(arrival - i / 250.0);
  }
  EXPECT_EQ(lossesFoundIn(stamps, 250), Losses());
}

TEST(StampTimeline, AFastClockHidesNoLostSample) {
  std::vector<double> stamps;
  for (int sample = 0; sample < 20'000; ++sample) {
    if (sample != 5000) stamps.push_back(sample / 2001.0);
  }
  EXPECT_EQ(lossesFoundIn(stamps, 2000), (Losses{{5000, 1}}));
}

TEST(StampTimeline, OneStallAfterAnotherIsNoLoss) {
  Random random(1);
  std::vector<double> stamps;
  double arrival = 0;
  for (int end = 25; end < 5000; end += 25) {
    const bool stalls = end == 2500 || end == 2575 || end == 2650;
    arrival = std::max(arrival, end / 250.0 + 0.008 * random.uniform() + (stalls ? 0.3 : 0));
    for (int i = 24; i >= 0; --i) stamps.push_back(arrival - i / 250.0);
  }
  EXPECT_EQ(lossesFoundIn(stamps, 250), Losses());
}

}  // namespace
}  // namespace photic
