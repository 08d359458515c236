#include "db/formats/import.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "db/formats/conventions.h"
#include "db/formats/field_text.h"
#include "db/formats/recording_file.h"
#include "db/formats/recording_set.h"
#include "db/formats/triggers.h"
#include "db/lock_file.h"
#include "db/maintenance.h"
#include "db/participants.h"
#include "db/rows.h"
#include "db/same_samples.h"
#include "db/session_writer.h"
#include "db/space.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBytesPerTransaction = 2 << 20;
constexpr std::size_t kTrialsPerTransaction = 4000;

// Only what was really recorded is played, so a gap is passed over.
class FileSource : public SampleSource {
 public:
  FileSource(const fs::path& path, const ImportOptions& options) : file_(path, options, {}) {}

  const SignalLayout& layout() const override { return file_.layout(); }

  std::size_t read(std::span<std::int32_t> counts) override {
    const std::size_t channels = layout().channels.size();
    const std::size_t wanted = counts.size() / channels * channels;
    std::size_t filled = 0;
    while (filled < wanted && (!left_.empty() || refill())) {
      const std::size_t count = std::min(left_.size(), wanted - filled);
      std::ranges::copy(left_.first(count), &counts[filled]);
      left_ = left_.subspan(count);
      filled += count;
    }
    return filled / channels;
  }

 private:
  bool refill() {
    if (file_.next(block_)) left_ = block_.counts;
    return !left_.empty();
  }

  RecordingFile file_;
  SampleBlock block_;
  std::span<const std::int32_t> left_;
};

// Our own verdict stands, unless the user asks for another by naming a loopback.
TrialResult resultOf(const Annotation& annotation, std::int64_t trial, const ImportOptions& options) {
  TrialResult result{.trial = trial,
                     .faults = annotation.faults,
                     .onsetSample = annotation.onset,
                     .durationSamples = std::max(0.0, annotation.duration),
                     .onsetSource = OnsetSource::Annotation,
                     .flipSample = annotation.onset};
  const bool failed = annotation.standing == Standing::Failed || !annotation.faults.empty();
  if (!failed && (!annotation.standing || options.loopback)) return result;
  result.verdict = failed                                      ? Verdict::Failed
                   : annotation.standing == Standing::Verified ? Verdict::Verified
                                                               : Verdict::Unverified;
  result.reason = kCarriedReason;
  return result;
}

class Importer {
 public:
  Importer(Database& database, RecordingFile& file, const SessionSetup& setup, const ImportOptions& options)
      : database_(database),
        file_(file),
        options_(options),
        contents_(file.contents()),
        writer_(database.connection(), setup, {.state = kImporting, .startedAt = contents_.recordedAt}),
        triggers_(contents_, options.trials) {}

  SessionId id() const { return writer_.id(); }

  void run(const Progress& progress) {
    storeSamples(progress);
    storeStreams(progress);
    if (const int unusedLines = triggers_.finish()) writer_.dropMarkerLines(unusedLines);
    std::ranges::stable_sort(contents_.annotations, {}, &Annotation::onset);
    storeAnnotations();
    reportProgress(progress, 1);
    writer_.close(SessionState::Imported, "");
  }

 private:
  void commit(bool last) {
    requireRoomToCopy(database_.path());
    writer_.summarise(batch_, last);
    writer_.write(batch_);
    batch_.clear();
    yieldToEngine(database_.path());
  }

  void storeSamples(const Progress& progress) {
    const std::size_t channels = contents_.layout.channels.size();
    for (SampleBlock block; file_.next(block);) {
      if (block.firstSample > length_) {
        batch_.add(Gap{length_, block.firstSample - length_, block.gapCause, block.gapEstimated});
      }
      batch_.addSamples(block.firstSample, block.counts, channels);
      length_ = block.firstSample + static_cast<std::int64_t>(block.counts.size() / channels);
      triggers_.add(block);
      reportProgress(progress, file_.progress());
      if (batch_.bytes >= kBytesPerTransaction) commit(false);
    }
    if (length_ == 0) file_.refuse("it holds no samples. Copy the file again.");
    if (file_.endOfGaps() > length_)
      batch_.add(Gap{length_, file_.endOfGaps() - length_, "a gap in the export"});
    commit(true);
  }

  void storeStreams(const Progress& progress) {
    for (int number = 0; const StreamInfo& info : contents_.streams) batch_.add(StoredStream{++number, info});
    file_.forEachStreamChunk([&](const StreamChunk& chunk) {
      batch_.add(chunk);
      reportProgress(progress, 1);
      if (batch_.bytes >= kBytesPerTransaction) commit(false);
    });
  }

  void storeAnnotations() {
    const double rateHz = contents_.layout.rateHz;
    const AnalysisRecord analysis{.clock = {{{instantAt(0), 0}, {instantAt(0) + 1s, rateHz}}}};
    std::vector<TrialResult> results;
    const auto store = [&] {
      commit(false);
      database_.storeAnalysis(id(), analysis, std::exchange(results, {}));
    };
    std::int64_t number = 0;
    for (const Annotation& annotation : contents_.annotations) {
      const Instant time = instantAt(0) + fromSeconds(annotation.onset / rateHz);
      const double samples = std::max(0.0, annotation.duration);
      if (std::optional<EventRecord> event = asEvent(annotation, contents_.byPhotic)) {
        event->time = time;
        event->duration = fromSeconds(samples / rateHz);
        batch_.add(*event);
      } else {
        batch_.add(TrialRecord{.number = ++number,
                               .name = annotation.text,
                               .code = annotation.code,
                               .rest = annotation.standing == Standing::Rest,
                               .start = time,
                               .duration = fromSeconds(samples / rateHz)});
        results.push_back(resultOf(annotation, number, options_));
      }
      if (batch_.trials.size() + batch_.events.size() == kTrialsPerTransaction) store();
    }
    for (const std::string& warning : contents_.warnings) {
      batch_.add(EventRecord{.kind = EventKind::Warning, .text = warning});
    }
    store();
  }

  Database& database_;
  RecordingFile& file_;
  const ImportOptions& options_;
  FileContents& contents_;
  SessionWriter writer_;
  Triggers triggers_;
  Batch batch_;
  std::int64_t length_ = 0;
};

void importSqlite(Database& database, const fs::path& file, const ImportOptions& options,
                  const Progress& progress, ImportResult& result) {
  Database source(file, Database::ReadOnly{});
  requireSound(source);
  const std::vector<SessionInfo> sessions = source.sessions();
  if (sessions.empty()) throw InputError(fmt::format("{} holds no session.", file.string()));
  if (options.rateHz || options.microvoltsPerUnit || options.eegChannels || options.loopback ||
      options.marker || !options.participant.empty() || options.trials != TrialsFrom::Either) {
    result.warnings.emplace_back(
        "An sqlite export is taken over whole, so the import's options were not used.");
  }
  for (std::size_t i = 0; i < sessions.size(); ++i) {
    result.sessions.push_back(copySession(source, sessions[i].id, database, Numbering::Next,
                                          progressOfStep(progress, i, sessions.size())));
  }
}

// Each session is entered in `result` as soon as it exists.
void importFile(Database& database, const fs::path& file, const ImportOptions& options,
                const Progress& progress, ImportResult& result) {
  if (InputFile(file).view(0, 15) == "SQLite format 3")
    return importSqlite(database, file, options, progress, result);

  RecordingFile recording(file, options, progressOfStep(progress, 0, 2));
  FileContents& contents = recording.contents();
  if (!contents.byPhotic && hasBidsEvents(file)) {
    contents.warnings.emplace_back(
        "The events.tsv beside the recording was not read. Only the recording's own events were.");
  }
  Importer importer(database, recording,
                    {.participant = options.participant.empty() ? contents.participant : options.participant,
                     .experimentName = singleLine(file.stem().string()),
                     .amplifier = singleLine(file.filename().string()),
                     .layout = recording.layout(),
                     .simulated = contents.simulated},
                    options);
  result.sessions.push_back(importer.id());
  importer.run(progressOfStep(progress, 1, 2));
  result.warnings.insert(result.warnings.end(), contents.warnings.begin(), contents.warnings.end());
}

void warnOfTwins(Database& database, ImportResult& result) {
  for (const SessionId id : result.sessions) {
    if (const std::optional<SessionId> twin = findEarlierTwin(database, id)) {
      result.warnings.push_back(
          fmt::format("Session {} has the same samples as session {}. Delete one of them; decoded together, "
                      "each trial counts once.",
                      id, *twin));
    }
    const std::string question = questionAboutParticipant(database, database.session(id).participant);
    if (!question.empty() && std::ranges::count(result.warnings, question) == 0)
      result.warnings.push_back(question);
  }
}

}  // namespace

TrialsFrom trialsFromNamed(std::string_view name) {
  if (name == "annotations") return TrialsFrom::Annotations;
  if (name == "triggers") return TrialsFrom::Triggers;
  if (name == "both") return TrialsFrom::Both;
  throw InputError(fmt::format("Trials come from annotations, triggers or both, not from \"{}\".", name));
}

std::unique_ptr<SampleSource> openRecording(const fs::path& file, const ImportOptions& options) {
  return std::make_unique<FileSource>(file, options);
}

ImportResult importRecordings(Database& database, const std::vector<fs::path>& files,
                              const ImportOptions& options, const Progress& progress) {
  sweepAbandoned(database);
  const RecordingSet set(files, database.path(), [&](double) { return !progress || progress(0); });
  const std::vector<RecordingSet::Entry>& entries = set.entries();
  ImportResult result;
  try {
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const std::size_t warned = result.warnings.size();
      try {
        importFile(database, entries[i].path, options, progressOfStep(progress, i, entries.size()), result);
      } catch (const UnknownFormat&) {
        if (entries[i].named) throw;
        result.warnings.emplace_back("This is no recording, and was passed over.");
      }
      for (std::size_t w = warned; w < result.warnings.size() && entries.size() > 1; ++w) {
        result.warnings[w].insert(0, singleLine(entries[i].path.filename().string()) + ": ");
      }
    }
    if (result.sessions.empty()) {
      throw InputError(fmt::format("{} holds no recording that Photic can read.",
                                   files.empty() ? "That" : files.front().filename().string()));
    }
    warnOfTwins(database, result);
  } catch (...) {
    for (const SessionId id : result.sessions) discardSession(database, id);
    throw;
  }
  return result;
}

ImportResult importRecording(Database& database, const fs::path& file, const ImportOptions& options,
                             const Progress& progress) {
  return importRecordings(database, {file}, options, progress);
}

}  // namespace photic
