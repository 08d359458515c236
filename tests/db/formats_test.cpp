#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <cmath>

#include "db/connection.h"
#include "db/formats/edf_layout.h"
#include "db/formats/export.h"
#include "db/formats/import.h"
#include "db/formats/input_file.h"
#include "db/formats/packet_loss.h"
#include "db/formats/value_reader.h"
#include "db/maintenance.h"
#include "fixtures.h"

namespace photic::test {
namespace {

using testing::IsEmpty;
using Formats = DatabaseTest;

constexpr double kCytonStep = 4.5e6 / 24 / 8388607;

int between(int lowest, int highest) { return *rc::gen::resize(100, rc::gen::inRange(lowest, highest + 1)); }

TEST(EdfScale, GivesEveryCountBackThroughTheHeadersEightCharacters) {
  EXPECT_TRUE(rc::check([] {
    const int bits = *rc::gen::element(16, 24);
    const Channel channel{.scale = *rc::gen::element(kCytonStep, 0.1, -0.5, 1.0, 0.01617, 1 / 32.0),
                          .offset = *rc::gen::element(0.0, 0.25, -512.0)};
    const int lowest = between(-8'000'000, 0);
    const CountRange range{lowest, lowest + between(0, 1 << between(0, 23))};
    const EdfScale scale = fitScale(channel, range, bits);
    RC_ASSERT(std::max(scale.physicalMin.size(), scale.physicalMax.size()) <= 8U);
    RC_ASSERT((scale.factor == 1) == (range.highest - range.lowest < 1 << bits));

    // As the EDF specification has a reader do it.
    const double gain =
        (std::stod(scale.physicalMax) - std::stod(scale.physicalMin)) / (scale.digitalMax - scale.digitalMin);
    for (const std::int32_t count : {range.lowest, range.highest}) {
      const double digital = std::round(static_cast<double>(count - scale.shift) * scale.factor);
      RC_ASSERT(digital >= scale.digitalMin && digital <= scale.digitalMax);
      const double read = std::stod(scale.physicalMin) + (digital - scale.digitalMin) * gain;
      const double steps = std::abs((read - (count * channel.scale + channel.offset)) / gain);
      RC_ASSERT(steps <= (scale.factor == 1 ? 0 : 0.5) + 1.01 * scale.headerError + 1e-4);
    }
    RC_ASSERT(bits == 16 || channel.offset != 0 || scale.headerError < 0.25);
  }));
}

TEST(EdfRecords, KeepTheRateAndPadLessThanOneRecord) {
  EXPECT_TRUE(rc::check([] {
    const double rateHz = *rc::gen::element(125.0, 160.0, 250.0, 256.0, 1000 / 3.0, 512.5, 4800.0, 0.1);
    const int length = between(1, 1 << between(1, 26));
    const EdfRecords records = fitRecords(rateHz, length, between(1, 64), between(20, 300));
    RC_ASSERT(std::abs(records.rateHz() / rateHz - 1) < 1e-12);
    RC_ASSERT(records.count * records.samples >= length && (records.count - 1) * records.samples < length);
  }));
}

TEST(PacketLoss, IsFoundExactlyWhateverTheLengthAndTheJitter) {
  EXPECT_TRUE(rc::check([] {
    const int counter = between(0, 255);
    const int lost = between(0, 5000);
    const int next = (counter + 1 + lost) % 256;
    // A whole number of wraps looks like a burst, and a counter of 0 like a restart.
    RC_PRE(lost != 256 && next != 0);
    const double late = between(0, 400) / 1000.0;
    const RowStamp after{1.0 * next, 100 + (1 + lost) / 250.0 + late};
    RC_ASSERT(lossBetween({1.0 * counter, 100}, after, 1, 250).samples == lost);
  }));
}

TEST(StepFinder, LosesAtMostHalfAStepOfAnyValues) {
  EXPECT_TRUE(rc::check([] {
    const double unit = *rc::gen::element(1.0, 0.01, kCytonStep, 1 / 7.0, 1e-9);
    const int base = between(-2'000'000, 2'000'000);
    std::vector<double> values(between(1, 20));
    StepFinder finder;
    for (double& value : values) finder.observe(value = (base + between(0, 1 << between(0, 22))) * unit);
    const StepFinder::Grid grid = finder.grid();
    for (const double value : values) {
      const double count = std::round((value - grid.origin) / grid.step);
      RC_ASSERT(std::abs(count) <= INT32_MAX);
      RC_ASSERT(std::abs(count * grid.step + grid.origin - value) <=
                (grid.exact ? 0.002 : 0.501) * grid.step);
    }
  }));
}

TEST(LineReader, GivesTheSameLinesInAnyEncodingAndAcrossItsBuffer) {
  const TemporaryFolder folder;
  EXPECT_TRUE(rc::check([&] {
    const std::vector<std::string> lines{"1,2", std::string(between(65528, 65533), 'x'), "", "3"};
    const std::string ending = *rc::gen::element<std::string>("\n", "\r\n", "\r");
    const int before = between(0, 1);
    const int after = before == 0 ? *rc::gen::element(0, 1, 3) : 0;
    std::string bytes;
    for (const std::string& line : lines) {
      for (const char c : line + ending) bytes.append(before, '\0').append(1, c).append(after, '\0');
    }
    InputFile file(folder.write("lines", bytes));
    LineReader reader(file);
    std::vector<std::string> read;
    while (const std::optional<std::string_view> line = reader.next()) read.emplace_back(*line);
    RC_ASSERT(read == lines);
  }));
}

TEST_F(Formats, BringAnySessionBackWithItsCountsGapsAndTrials) {
  database.connection().execute("PRAGMA synchronous = OFF");
  EXPECT_TRUE(rc::check([&] {
    const std::size_t channels = between(1, 4);
    const double rateHz = *rc::gen::element(250.0, 256.0, 1000 / 3.0);
    const int before = between(0, 700);
    const int lost = between(0, 300);
    const int after = between(before == 0 ? 1 : 0, 700);
    std::vector<TrialResult> results(between(0, 30));
    Recorder recorder(lock, plainSetup(channels, rateHz));
    recorder.addSamples(0, countsFrom(0, before, channels), {});
    recorder.add(Gap{before, lost, "test"});
    recorder.addSamples(before + lost, countsFrom(before + lost, after, channels), {});
    for (int i = 0; i < std::ssize(results); ++i) {
      recorder.add(TrialRecord{.number = i + 1, .name = "左, " + std::string(between(0, 200), 'a') + "="});
      results[i] = {.trial = i + 1, .onsetSample = 10.0 * (i - i % 2)};
    }
    recorder.finish(SessionState::Completed, "");
    database.storeAnalysis(recorder.session(), {}, results);

    const ExportFormat format = *rc::gen::element(ExportFormat::Bdf, ExportFormat::BrainVision);
    const ExportResult written = exportSessions(database, {{recorder.session()}, format, folder / "out"});
    SessionReader sent(database, recorder.session());
    SessionReader got(database, importRecording(database, written.files.front()).sessions.at(0));
    RC_ASSERT(allCounts(got) == allCounts(sent));
    RC_ASSERT(got.layout().channels[0].scale == 0.5 && std::abs(got.layout().rateHz - rateHz) < 1e-9);
    const std::vector<TrialRecord> trials = got.trials();
    RC_ASSERT(std::ranges::equal(trials, sent.trials(), {}, &TrialRecord::name, &TrialRecord::name));
    RC_ASSERT(std::ranges::equal(got.results(), results, [](auto& a, auto& b) {
      return std::abs(a.onsetSample - b.onsetSample) < 1e-4;
    }));
  }));
}

TEST_F(Formats, PlayAFileInPiecesOfAnySize) {
  exportSessions(database, {{record(1000)}, ExportFormat::Bdf, folder / "out.bdf"});
  const std::unique_ptr<SampleSource> source = openRecording(folder / "out.bdf");
  std::vector<std::int32_t> played;
  std::vector<std::int32_t> piece(7 * 3 + 1);
  while (const std::size_t samples = source->read(piece)) {
    played.insert(played.end(), piece.data(), piece.data() + 3 * samples);
  }
  EXPECT_EQ(played, countsFrom(0, 1000));
}

TEST_F(Formats, PlaceNotesAndResponsesByTheFittedClock) {
  Recorder recorder(lock, plainSetup());
  recorder.addSamples(0, countsFrom(0, 1000), {});
  recorder.add(EventRecord{.kind = EventKind::Marker, .time = instantAt(0) + 101s, .code = 3});
  recorder.add(EventRecord{.time = instantAt(0) + 102s, .text = "bad contact\x14\nat Cz"});
  recorder.add(
      EventRecord{.kind = EventKind::Response, .time = instantAt(0) + 103s, .code = 2, .text = "left"});
  recorder.finish(SessionState::Completed, "");
  database.storeAnalysis(1, {.clock = {{{instantAt(0) + 100s, 0}, {instantAt(0) + 104s, 900}}}}, {});
  exportSessions(database, {{1}, ExportFormat::Bdf, folder / "out.bdf"});

  SessionReader got(database, importRecording(database, folder / "out.bdf").sessions.at(0));
  const std::vector<EventRecord> events = got.events();
  ASSERT_EQ(events.size(), 2U);
  EXPECT_EQ(events[0].text, "bad contact  at Cz");
  EXPECT_EQ(events[0].time, instantAt(0) + 1800ms);
  EXPECT_EQ(events[1].kind, EventKind::Response);
  EXPECT_THAT(got.trials(), IsEmpty());
}

// Cancels at the first report of progress, then at the second, and so on until the work gets through.
template <typename Work, typename Check>
void cancelAtEveryPoint(Work work, Check checkNothingIsLeft) {
  for (int allowed = 0;; ++allowed) {
    int calls = 0;
    try {
      work([&](double done) {
        EXPECT_THAT(done, testing::AllOf(testing::Ge(0), testing::Le(1)));
        return calls++ < allowed;
      });
      EXPECT_GT(allowed, 0);
      return;
    } catch (const Cancelled&) {
      checkNothingIsLeft();
    }
  }
}

TEST_F(Formats, LeaveNothingWhereverTheyAreCancelled) {
  const SessionId id = record(750);
  for (const char* format : {"bdf", "edf", "brainvision", "bids", "csv", "sqlite"}) {
    for (const char* name : {"out", "out.zip"}) {
      const TemporaryFolder out;
      cancelAtEveryPoint(
          [&](const Progress& progress) {
            exportSessions(database, {{id}, exportFormatNamed(format), out / name, progress});
          },
          [&] { EXPECT_THAT(filesIn(out.path()), IsEmpty()) << format; });
    }
  }
  const TemporaryFolder out;
  cancelAtEveryPoint([&](const Progress& progress) { backUp(database, out / "backup.db", progress); },
                     [&] { EXPECT_THAT(filesIn(out.path()), IsEmpty()); });

  exportSessions(database, {{id}, ExportFormat::Bdf, out / "out.bdf"});
  for (const char* name : {"out.bdf", "backup.db"}) {
    const std::string_view rows =
        "SELECT (SELECT count(*) FROM sessions) + (SELECT count(*) FROM sample_chunks)";
    const std::int64_t before = database.connection().integer(rows);
    cancelAtEveryPoint([&](const Progress& progress) { importRecording(database, out / name, {}, progress); },
                       [&] { EXPECT_EQ(database.connection().integer(rows), before); });
  }
}

}  // namespace
}  // namespace photic::test
