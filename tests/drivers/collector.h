#pragma once

#include <gtest/gtest.h>

#include <map>
#include <vector>

#include "drivers/amplifier/amplifier.h"

namespace photic::test {

using Counts = std::vector<std::int32_t>;

// Keeps what an amplifier delivers, and checks that samples and gaps follow one another without a hole.
struct Collector : SampleSink {
  explicit Collector(const SignalLayout& layout) : channels(layout.channels.size()) {}

  void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts, Instant arrival) override {
    EXPECT_EQ(firstSample, end);
    for (; !counts.empty(); counts = counts.subspan(channels)) {
      samples.emplace_hint(samples.end(), end++, Counts(counts.data(), counts.data() + channels));
    }
    arrivals.emplace_hint(arrivals.end(), end - 1, arrival);
  }

  void onGap(const Gap& gap) override {
    EXPECT_EQ(gap.firstSample, end);
    EXPECT_GT(gap.count, 0);
    end = gap.endSample();
    gaps.push_back(gap);
  }

  void onWarning(const std::string& message) override { warnings.push_back(message); }

  std::size_t channels;
  std::int64_t end = 0;
  std::map<std::int64_t, Counts> samples;
  std::map<std::int64_t, Instant> arrivals;
  std::vector<Gap> gaps;
  std::vector<std::string> warnings;
};

}  // namespace photic::test
