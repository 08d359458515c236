#include "db/session_reader.h"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "db/pyramid.h"
#include "db/rows.h"
#include "db/schema.h"
#include "db/stored_signal.h"

namespace photic {
namespace {

// Visitors run between queries, never inside one: they may be slow, or write to the database.
constexpr std::size_t kRowsPerQuery = 2048;

std::optional<std::int64_t> optionalInteger(const Statement& row, int column) {
  return row.isNull(column) ? std::nullopt : std::optional(row.integer(column));
}

std::optional<double> optionalReal(const Statement& row, int column) {
  return row.isNull(column) ? std::nullopt : std::optional(row.real(column));
}

std::vector<std::string> words(const std::string& text) {
  std::vector<std::string> found;
  if (text.empty()) return found;
  std::istringstream stream(text);
  for (std::string word; stream >> word;) found.push_back(word);
  return found;
}

// Null if there is none with this number.
template <typename Record>
Record* numbered(std::vector<Record>& records, std::int64_t number, std::int64_t Record::*member) {
  const auto found = std::ranges::lower_bound(records, number, {}, member);
  return found != records.end() && (*found).*member == number ? &*found : nullptr;
}

void addLabels(Connection& connection, SessionId id, std::vector<TrialRecord>& trials) {
  Statement rows = connection.query(
      "SELECT trial, condition, variables_json, picture FROM trial_labels WHERE session = ? AND trial "
      "BETWEEN ? AND ?",
      id, trials.front().number, trials.back().number);
  while (rows.step()) {
    if (TrialRecord* trial = numbered(trials, rows.integer(0), &TrialRecord::number)) {
      trial->condition = rows.text(1);
      trial->variablesJson = rows.text(2);
      trial->picture = rows.text(3);
    }
  }
}

void addEventResults(Connection& connection, SessionId id, std::vector<TrialResult>& results) {
  Statement rows = connection.query(R"sql(
      SELECT trial, name, code, verdict, reason, onset_sample, onset_source, picture
      FROM event_results WHERE session = ? AND trial BETWEEN ? AND ? ORDER BY trial, number)sql",
                                    id, results.front().trial, results.back().trial);
  while (rows.step()) {
    if (TrialResult* result = numbered(results, rows.integer(0), &TrialResult::trial)) {
      result->events.push_back({.name = rows.text(1),
                                .code = static_cast<int>(rows.integer(2)),
                                .verdict = enumNamed(connection, rows.text(3), Verdict::Failed),
                                .reason = rows.text(4),
                                .onsetSample = rows.real(5),
                                .onsetSource = enumNamed(connection, rows.text(6), OnsetSource::Sound),
                                .picture = rows.text(7)});
    }
  }
}

void addAnswerResults(Connection& connection, SessionId id, std::vector<TrialResult>& results) {
  Statement rows = connection.query(R"sql(
      SELECT trial, response, correct, press_sample, reaction_s, live_reaction_s
      FROM answers WHERE session = ? AND trial BETWEEN ? AND ?)sql",
                                    id, results.front().trial, results.back().trial);
  while (rows.step()) {
    if (TrialResult* result = numbered(results, rows.integer(0), &TrialResult::trial)) {
      result->answer = {.key = rows.text(1),
                        .correct = rows.isNull(2) ? std::nullopt : std::optional(rows.integer(2) != 0),
                        .sample = optionalReal(rows, 3),
                        .reactionSeconds = optionalReal(rows, 4),
                        .liveReactionSeconds = optionalReal(rows, 5)};
    }
  }
}

void setColumn(Overview& view, const Channel& channel, std::size_t index, CountRange range) {
  const double a = range.empty() ? std::nan("") : range.lowest * channel.scale + channel.offset;
  const double b = range.empty() ? std::nan("") : range.highest * channel.scale + channel.offset;
  view.lowest[index].push_back(std::min(a, b));
  view.highest[index].push_back(std::max(a, b));
}

}  // namespace

SessionReader::SessionReader(Database& database, SessionId id)
    : database_(database),
      id_(id),
      layout_(database.layout(id)),
      signal_(std::make_shared<StoredSignal>(database.connection(), id, layout_.channels.size())) {}

SessionInfo SessionReader::info() { return database_.session(id_); }

// Calls visit(firstSample, counts) for each unbroken piece of what was recorded from `first` to `end`.
template <typename Visit>
void SessionReader::forEachRun(std::int64_t first, std::int64_t end, Visit visit) {
  const auto channels = std::ssize(layout_.channels);
  if (channels == 0) return;
  const auto visitChunk = [&] {
    const std::int64_t from = std::max(first, chunkFirst_);
    const std::int64_t to = std::min(end, chunkFirst_ + std::ssize(chunk_) / channels);
    if (from >= to) return;
    visit(from, std::span<const std::int32_t>(chunk_).subspan((from - chunkFirst_) * channels,
                                                              (to - from) * channels));
    first = to;
  };
  if (chunkFirst_ <= first) visitChunk();
  if (first >= end) return;

  signal_->forEachChunk(first, end, [&](const StoredChunk& stored) {
    chunkFirst_ = stored.firstSample;
    unpack(stored.counts, chunk_);
    visitChunk();
    return true;
  });
}

void SessionReader::readCounts(std::int64_t first, std::span<std::int32_t> counts) {
  const auto channels = std::max<std::int64_t>(1, std::ssize(layout_.channels));
  auto filled = counts.begin();
  forEachRun(first, first + std::ssize(counts) / channels, [&](std::int64_t from, auto run) {
    const auto start = counts.begin() + (from - first) * channels;
    std::fill(filled, start, kMissingCount);
    filled = std::copy(run.begin(), run.end(), start);
  });
  std::fill(filled, counts.end(), kMissingCount);
}

std::vector<double> SessionReader::readChannel(std::size_t channel, std::int64_t first, std::size_t count) {
  const Channel& source = layout_.channels.at(channel);
  std::vector<double> values(count, std::nan(""));
  forEachRun(first, first + std::ssize(values), [&](std::int64_t from, auto run) {
    auto value = values.begin() + (from - first);
    for (std::size_t i = channel; i < run.size(); i += layout_.channels.size()) {
      *value++ = run[i] * source.scale + source.offset;
    }
  });
  return values;
}

std::vector<CountRange> SessionReader::tile(int level, std::int64_t index) {
  Connection& connection = database_.connection();
  const std::size_t size = kBinsPerTile * layout_.channels.size();
  std::vector<CountRange> ranges;
  unpack(signal_->tile(level, index), ranges);
  if (ranges.size() == size) return ranges;

  ranges.assign(size, {});
  const std::int64_t first = index * samplesPerTile(level);
  const std::int64_t end = first + samplesPerTile(level);
  const std::int64_t recordedUpTo = connection.integer(R"sql(
      SELECT first_sample + samples FROM sample_chunks WHERE session = ? AND first_sample < ?
      ORDER BY first_sample DESC LIMIT 1)sql",
                                                       id_, end);
  if (recordedUpTo <= first) return ranges;
  if (level == 0) {
    forEachRun(first, end, [&](std::int64_t from, auto run) { foldSamples(ranges, from - first, run); });
    return ranges;
  }
  for (std::int64_t child = index * kPyramidFactor; child < (index + 1) * kPyramidFactor; ++child) {
    foldTile(ranges, child, tile(level - 1, child));
  }
  return ranges;
}

Overview SessionReader::overview(std::int64_t first, std::int64_t count, std::size_t columns) {
  const auto channels = std::ssize(layout_.channels);
  const std::int64_t end = std::clamp(first, -kMaxSamples, kMaxSamples) + std::min(count, kMaxSamples);
  first = std::clamp<std::int64_t>(first, 0, kMaxSamples);
  Overview view{.firstSample = first};
  view.lowest.resize(channels);
  view.highest.resize(channels);
  if (count <= 0 || end <= first || columns == 0) return view;

  const std::int64_t wanted = std::max<std::int64_t>(1, (end - first) / static_cast<std::int64_t>(columns));
  int level = -1;
  while (level + 1 < kPyramidLevels && samplesPerBin(level + 1) <= wanted) ++level;
  const std::int64_t bin = level < 0 ? 1 : samplesPerBin(level);
  const std::int64_t width = wanted / bin * bin;
  view.samplesPerColumn = width;
  view.firstSample = first = first / bin * bin;
  const std::int64_t given = (end - first + width - 1) / width;

  std::vector<CountRange> ranges(given * channels);
  const auto columnAt = [&](std::int64_t sample) {
    return ranges.data() + (sample - first) / width * channels;
  };
  const std::int64_t last = std::min(first + given * width, info().length());
  if (level < 0) {
    forEachRun(first, last, [&](std::int64_t sample, auto run) {
      for (const std::int32_t* row = run.data(); row != run.data() + run.size(); row += channels) {
        CountRange* column = columnAt(sample++);
        for (std::int64_t c = 0; c < channels; ++c) column[c].include({row[c], row[c]});
      }
    });
  } else {
    std::vector<CountRange> bins;
    for (std::int64_t sample = first; sample < last; sample += bin) {
      const std::int64_t place = sample / bin % kBinsPerTile;
      if (sample == first || place == 0) bins = tile(level, sample / samplesPerTile(level));
      CountRange* column = columnAt(sample);
      for (std::int64_t c = 0; c < channels; ++c) column[c].include(bins[place * channels + c]);
    }
  }
  for (std::int64_t i = 0; i < std::ssize(ranges); ++i) {
    setColumn(view, layout_.channels[i % channels], i % channels, ranges[i]);
  }
  return view;
}

std::vector<CountRange> SessionReader::countRanges() {
  constexpr int kTop = kPyramidLevels - 1;
  std::vector<CountRange> ranges(layout_.channels.size());
  const std::int64_t length = info().length();
  for (std::int64_t index = 0; index * samplesPerTile(kTop) < length; ++index) {
    const std::vector<CountRange> bins = tile(kTop, index);
    for (std::size_t i = 0; i < bins.size(); ++i) ranges[i % ranges.size()].include(bins[i]);
  }
  return ranges;
}

std::vector<Gap> SessionReader::gaps() {
  Statement rows = database_.connection().query(
      "SELECT first_sample, samples, cause, estimated FROM gaps WHERE session = ? ORDER BY first_sample",
      id_);
  std::vector<Gap> gaps;
  while (rows.step()) gaps.push_back({rows.integer(0), rows.integer(1), rows.text(2), rows.integer(3) != 0});
  return gaps;
}

void SessionReader::forEachArrival(std::int64_t afterSample,
                                   const std::function<void(const Arrival&)>& visit) {
  std::vector<Arrival> arrivals;
  std::vector<Arrival> ofChunk;
  std::int64_t next = afterSample;
  do {
    arrivals.clear();
    signal_->forEachChunk(next, INT64_MAX, [&](const StoredChunk& stored) {
      next = stored.endSample();
      unpack(stored.arrivals, ofChunk);
      arrivals.insert(arrivals.end(), ofChunk.begin(), ofChunk.end());
      return arrivals.size() < kRowsPerQuery;
    });
    for (const Arrival& arrival : arrivals) {
      if (arrival.endSample > afterSample) visit(arrival);
    }
  } while (arrivals.size() >= kRowsPerQuery);
}

void SessionReader::forEachFrame(std::int64_t afterVblank,
                                 const std::function<void(const FrameRecord&)>& visit) {
  Statement rows(database_.connection(), R"sql(
      SELECT vblank, drawn_for, shown_ns, number FROM frames WHERE session = ? AND (vblank, number) > (?, ?)
      ORDER BY vblank, number LIMIT ?)sql");
  std::int64_t afterNumber = INT64_MAX;
  std::vector<FrameRecord> frames;
  do {
    frames.clear();
    for (rows.with(id_, afterVblank, afterNumber, kRowsPerQuery); rows.step();) {
      frames.push_back({rows.integer(0), rows.integer(1), instantAt(rows.integer(2))});
      afterVblank = rows.integer(0);
      afterNumber = rows.integer(3);
    }
    for (const FrameRecord& frame : frames) visit(frame);
  } while (frames.size() == kRowsPerQuery);
}

std::vector<TrialRecord> SessionReader::trials(std::int64_t afterNumber, std::int64_t most) {
  Connection& connection = database_.connection();
  Statement rows = connection.query(R"sql(
      SELECT number, name, code, rest, sequence, block, repeat_of, start_ns, duration_ns, first_vblank, frames
      FROM trials WHERE session = ? AND number > ? ORDER BY number LIMIT ?)sql",
                                    id_, afterNumber, most);
  std::vector<TrialRecord> trials;
  while (rows.step()) {
    trials.push_back({.number = rows.integer(0),
                      .name = rows.text(1),
                      .code = static_cast<int>(rows.integer(2)),
                      .rest = rows.integer(3) != 0,
                      .sequence = static_cast<int>(rows.integer(4)),
                      .block = static_cast<int>(rows.integer(5)),
                      .repeatOf = optionalInteger(rows, 6),
                      .start = instantAt(rows.integer(7)),
                      .duration = Duration(rows.integer(8)),
                      .firstVblank = rows.integer(9),
                      .frames = rows.integer(10)});
  }
  if (!trials.empty() && schemaVersion(connection) >= kAnswersSinceVersion)
    addLabels(connection, id_, trials);
  return trials;
}

std::vector<EventRecord> SessionReader::events(std::size_t skip, std::optional<EventKind> only) {
  Connection& connection = database_.connection();
  Statement rows = connection.query(R"sql(
      SELECT kind, time_ns, duration_ns, trial, code, text FROM events WHERE session = ? AND number > ?
      ORDER BY number)sql",
                                    id_, skip);
  std::vector<EventRecord> events;
  while (rows.step()) {
    const EventKind kind = enumNamed(connection, rows.text(0), EventKind::Signature);
    if (only && kind != *only) continue;
    events.push_back({.kind = kind,
                      .time = instantAt(rows.integer(1)),
                      .duration = Duration(rows.integer(2)),
                      .trial = optionalInteger(rows, 3),
                      .code = static_cast<int>(rows.integer(4)),
                      .text = rows.text(5)});
  }
  return events;
}

std::vector<BlockStamp> SessionReader::blockStamps() {
  Statement rows = database_.connection().query(
      "SELECT end_sample, arrived_ns, processed_ns, shown_ns FROM block_stamps WHERE session = ? ORDER BY 1",
      id_);
  std::vector<BlockStamp> blocks;
  while (rows.step()) {
    const std::optional<std::int64_t> shown = optionalInteger(rows, 3);
    blocks.push_back({rows.integer(0), instantAt(rows.integer(1)), instantAt(rows.integer(2)),
                      shown ? std::optional(instantAt(*shown)) : std::nullopt});
  }
  return blocks;
}

std::vector<DecisionRecord> SessionReader::decisions(int afterSelection) {
  Statement rows = database_.connection().query(R"sql(
      SELECT selection, time_ns, cued, chosen, confidence, seconds, text, detail_json
      FROM decisions WHERE session = ? AND selection > ? ORDER BY selection)sql",
                                                id_, afterSelection);
  const auto optionalText = [&](int column) {
    return rows.isNull(column) ? std::nullopt : std::optional(rows.text(column));
  };
  std::vector<DecisionRecord> decisions;
  while (rows.step()) {
    decisions.push_back({.selection = static_cast<int>(rows.integer(0)),
                         .time = instantAt(rows.integer(1)),
                         .cued = optionalText(2),
                         .chosen = optionalText(3),
                         .confidence = rows.real(4),
                         .seconds = rows.real(5),
                         .text = rows.text(6),
                         .detailJson = rows.text(7)});
  }
  return decisions;
}

std::vector<TrialResult> SessionReader::results(std::int64_t afterTrial, std::int64_t most) {
  Connection& connection = database_.connection();
  const Transaction snapshot(connection, Transaction::Kind::Read);
  Statement rows = connection.query(R"sql(
      SELECT trial, verdict, faults, reason, onset_sample, duration_samples, onset_source, flip_sample,
             marker_sample, light_sample, measures_json
      FROM results WHERE session = ? AND trial > ? ORDER BY trial LIMIT ?)sql",
                                    id_, afterTrial, most);
  std::vector<TrialResult> results;
  while (rows.step()) {
    results.push_back({.trial = rows.integer(0),
                       .verdict = enumNamed(connection, rows.text(1), Verdict::Failed),
                       .faults = words(rows.text(2)),
                       .reason = rows.text(3),
                       .onsetSample = rows.real(4),
                       .durationSamples = rows.real(5),
                       .onsetSource = enumNamed(connection, rows.text(6), OnsetSource::Sound),
                       .flipSample = rows.real(7),
                       .markerSample = optionalReal(rows, 8),
                       .lightSample = optionalReal(rows, 9),
                       .measuresJson = rows.text(10)});
  }
  if (!results.empty() && schemaVersion(connection) >= kAnswersSinceVersion) {
    addEventResults(connection, id_, results);
    addAnswerResults(connection, id_, results);
  }
  return results;
}

void SessionReader::forEachJudged(const std::function<void(const TrialRecord&, const TrialResult&)>& visit) {
  constexpr std::int64_t kAtOnce = 512;
  for (auto page = results(0, kAtOnce); !page.empty(); page = results(page.back().trial, kAtOnce)) {
    std::vector<TrialRecord> own = trials(page.front().trial - 1, page.back().trial - page.front().trial + 1);
    for (const TrialResult& result : page) {
      if (const TrialRecord* trial = numbered(own, result.trial, &TrialRecord::number)) visit(*trial, result);
    }
  }
}

std::optional<AnalysisRecord> SessionReader::analysis() {
  Statement row = database_.connection().query(
      "SELECT clock, summary_json, methods, final FROM analyses WHERE session = ?", id_);
  if (!row.step()) return std::nullopt;
  AnalysisRecord analysis{.summaryJson = row.text(1), .methods = row.text(2), .final = row.integer(3) != 0};
  unpack(row.blob(0), analysis.clock.knots);
  return analysis;
}

}  // namespace photic
