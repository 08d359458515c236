#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <rapidcheck/gtest.h>

#include <thread>

#include "core/base64.h"
#include "core/clock.h"
#include "core/clock_map.h"
#include "core/json_fields.h"
#include "core/random.h"
#include "core/spsc_queue.h"
#include "core/text.h"
#include "tests/support/errors.h"

namespace photic {
namespace {

using namespace std::string_literals;
using test::errorOf;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(SpscQueue, RefusesAPushWhenFullAndLosesNothing) {
  SpscQueue<int> queue(2);
  EXPECT_TRUE(queue.push(1));
  EXPECT_TRUE(queue.push(2));
  EXPECT_FALSE(queue.push(3));
  EXPECT_EQ(queue.pop(), 1);
  EXPECT_EQ(queue.pop(), 2);
  EXPECT_EQ(queue.pop(), std::nullopt);
}

TEST(SpscQueue, KeepsTheOrderBetweenTwoThreads) {
  constexpr int kItems = 20'000;
  SpscQueue<int> queue(256);
  const std::jthread producer([&] {
    for (int i = 0; i < kItems; ++i) {
      while (!queue.push(i)) std::this_thread::yield();
    }
  });
  int outOfOrder = 0;
  for (int i = 0; i < kItems; ++i) {
    while (queue.front() == nullptr) std::this_thread::yield();
    outOfOrder += queue.pop() == i ? 0 : 1;
  }
  EXPECT_EQ(outOfOrder, 0);
}

TEST(VirtualClock, WakesThreadsInTheOrderOfTheirDeadlines) {
  const auto clock = makeVirtualClock();
  const Instant start = clock->now();
  std::vector<Duration> woken;
  {
    const auto ticker = [&](Duration period) {
      return clock->spawn("ticker", [&, period] {
        for (int tick = 1; tick <= 2; ++tick) {
          clock->sleepUntil(start + tick * period);
          woken.push_back(clock->now() - start);
        }
      });
    };
    const auto slow = ticker(3h);
    const auto quick = ticker(2h);
  }
  EXPECT_THAT(woken, ElementsAre(2h, 3h, 4h, 6h));
}

TEST(VirtualClock, ABellCutsAWaitShortEvenIfItRangBefore) {
  const auto clock = makeVirtualClock();
  const Instant start = clock->now();
  const auto bell = clock->makeBell();
  const auto ringer = clock->spawn("ringer", [&] {
    clock->sleepFor(5s);
    bell->ring();
  });
  bell->waitUntil(start + 1h);
  EXPECT_EQ(clock->now() - start, 5s);
  bell->ring();
  bell->waitUntil(start + 1h);
  EXPECT_EQ(clock->now() - start, 5s);
  bell->waitUntil(start + 1h);
  EXPECT_EQ(clock->now() - start, 1h);
}

TEST(ClockMap, ContinuesItsLinesPastBothEnds) {
  const ClockMap map{{{Instant(10s), 0}, {Instant(20s), 2500}, {Instant(30s), 5010}}};
  EXPECT_DOUBLE_EQ(map.sampleAt(Instant(8s)), -500);
  EXPECT_DOUBLE_EQ(map.sampleAt(Instant(25s)), 3755);
  EXPECT_DOUBLE_EQ(map.sampleAt(Instant(40s)), 7520);
}

// Stored seeds depend on this. The values are those of the algorithm's reference implementation.
TEST(Random, IsSplitMix64) {
  Random random(1234567);
  EXPECT_EQ(random.next(), 6457827717110365317U);
  EXPECT_EQ(random.next(), 3203168211198807973U);
}

TEST(Text, ReadsTheEncodingsThatEditorsWrite) {
  for (const std::string& bytes : {"{\xC3\xB1}"s, "\xEF\xBB\xBF{\xC3\xB1}"s, "\xFF\xFE{\0\xF1\0}\0"s,
                                   "{\0\xF1\0}\0"s, "\xFE\xFF\0{\0\xF1\0}"s}) {
    EXPECT_EQ(decodeText(bytes).text, "{ñ}");
    EXPECT_FALSE(decodeText(bytes).guessed);
  }
  EXPECT_EQ(decodeText("{\xF1\x80}").text, "{ñ€}");
  EXPECT_TRUE(decodeText("{\xF1}").guessed);
  EXPECT_EQ(decodeText("{\xF1}", "ISO-8859-2").text, "{ń}");
  EXPECT_THAT(errorOf([] { decodeText("\xEF\xBB\xBF{\n\xF1}"); }), HasSubstr("Line 2"));
}

RC_GTEST_PROP(Text, AnyBytesBecomeUtf8OrAreRefused, (const std::string& bytes)) {
  try {
    RC_ASSERT(isUtf8(decodeText(bytes).text));
  } catch (const InputError& error) {
    RC_ASSERT(std::string(error.what()).find("UTF-8") != std::string::npos);
  }
}

RC_GTEST_PROP(Base64, GivesBackWhatWentIn, (const std::string& bytes)) {
  RC_ASSERT(fromBase64(toBase64(bytes)) == bytes);
}

TEST(Text, ANumberMustFillItsText) {
  EXPECT_EQ(parseNumber(" +1.5e1\xC2\xA0"), 15);
  for (const char* text : {"", "1,5", "12 Hz", "nan", "inf", "+-1"})
    EXPECT_EQ(parseNumber(text), std::nullopt) << text;
}

TEST(Json, ErrorsNameThePlace) {
  EXPECT_THAT(errorOf([] { parseJson("{\n  \"a\": 1,,\n}", "x.json"); }), HasSubstr("line 2, column 10"));
  EXPECT_THAT(errorOf([] { parseJson(R"({"a": 1, "a": 2})", "x.json"); }), HasSubstr("\"a\" is given twice"));
  EXPECT_THAT(errorOf([] { parseJson(std::string(1'000'000, '['), "x.json"); }), HasSubstr("limit of 64"));
  EXPECT_NO_THROW(parseJson(std::string(64, '[') + std::string(64, ']'), "x.json"));

  const Json document = parseJson(R"({"List": [{"n": "7"}, {"n": 99}], "typo": 1})", "x.json");
  JsonFields fields = JsonValue(document, "x.json", "").fields();
  const std::vector<JsonValue> list = fields.list("list");
  EXPECT_EQ(list[0].fields().integer("n", 0, 0, 9), 7);
  EXPECT_EQ(errorOf([&] { list[1].fields().integer("n", 0, 0, 9); }),
            "x.json: list[1].n: expected a number from 0 to 9, found 99.");
  EXPECT_THAT(errorOf([&] { fields.finish(); }), HasSubstr("\"typo\" is unknown"));
}

}  // namespace
}  // namespace photic
