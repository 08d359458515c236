#include "db/formats/import.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "db/formats/code_changes.h"
#include "db/formats/conventions.h"
#include "db/formats/field_text.h"
#include "db/formats/recording_file.h"
#include "db/lock_file.h"
#include "db/maintenance.h"
#include "db/rows.h"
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

// The event that an annotation stands for, unless it is a trial.
std::optional<EventRecord> asEvent(const std::string& text, bool byPhotic) {
  if (text.starts_with(kBadPrefix)) return EventRecord{.text = text};
  if (!byPhotic) return std::nullopt;
  if (text.starts_with(kNotePrefix)) return EventRecord{.text = text.substr(kNotePrefix.size())};
  if (text.starts_with(kResponsePrefix)) {
    return EventRecord{.kind = EventKind::Response, .text = text.substr(kResponsePrefix.size())};
  }
  if (text == kPauseText) return EventRecord{.kind = EventKind::Pause};
  if (text == kResumeText) return EventRecord{.kind = EventKind::Resume};
  return std::nullopt;
}

class Importer {
 public:
  Importer(Database& database, RecordingFile& file, const SessionSetup& setup)
      : database_(database),
        file_(file),
        contents_(file.contents()),
        writer_(database.connection(), setup, {.state = kImporting}) {
    const bool annotated = std::ranges::any_of(
        contents_.annotations, [&](const Annotation& a) { return !asEvent(a.text, contents_.byPhotic); });
    for (std::size_t i = 0; i < setup.layout.channels.size() && !annotated; ++i) {
      const Channel& channel = setup.layout.channels[i];
      if (channel.role == ChannelRole::Marker ||
          std::ranges::count(contents_.eventChannels, channel.name) > 0) {
        coded_.emplace_back(i, CodeChanges(channel.name, contents_.markerMayIdleHigh));
      }
    }
  }

  SessionId id() const { return writer_.id(); }

  void run(const Progress& progress) {
    storeSamples(progress);
    for (auto& coded : coded_)
      std::ranges::move(coded.second.finish(), std::back_inserter(contents_.annotations));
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
      findCodes(block);
      reportProgress(progress, file_.progress());
      if (batch_.bytes >= kBytesPerTransaction) commit(false);
    }
    if (length_ == 0) file_.refuse("it holds no samples. Copy the file again.");
    if (file_.endOfGaps() > length_)
      batch_.add(Gap{length_, file_.endOfGaps() - length_, "a gap in the export"});
    commit(true);
  }

  void findCodes(const SampleBlock& block) {
    for (auto& [index, changes] : coded_) {
      const Channel& channel = contents_.layout.channels[index];
      std::int64_t sample = block.firstSample;
      for (std::size_t i = index; i < block.counts.size(); i += contents_.layout.channels.size()) {
        const double value = std::clamp(block.counts[i] * channel.scale + channel.offset, -0x1p32, 0x1p32);
        changes.add(sample++, static_cast<int>(std::llround(value) & 0xFFFF));
      }
    }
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
      if (std::optional<EventRecord> event = asEvent(annotation.text, contents_.byPhotic)) {
        event->time = time;
        event->duration = fromSeconds(samples / rateHz);
        batch_.add(*event);
      } else {
        batch_.add(TrialRecord{.number = ++number,
                               .name = annotation.text,
                               .code = annotation.code,
                               .start = time,
                               .duration = fromSeconds(samples / rateHz)});
        results.push_back({.trial = number,
                           .onsetSample = annotation.onset,
                           .durationSamples = samples,
                           .onsetSource = OnsetSource::Annotation,
                           .flipSample = annotation.onset});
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
  FileContents& contents_;
  SessionWriter writer_;
  Batch batch_;
  std::int64_t length_ = 0;
  std::vector<std::pair<std::size_t, CodeChanges>> coded_;
};

ImportResult importSqlite(Database& database, const fs::path& file, const ImportOptions& options,
                          const Progress& progress) {
  Database source(file, Database::ReadOnly{});
  requireSound(source);
  const std::vector<SessionInfo> sessions = source.sessions();
  if (sessions.empty()) throw InputError(fmt::format("{} holds no session.", file.string()));
  ImportResult result;
  if (options.rateHz || options.microvoltsPerUnit || options.eegChannels || options.loopback ||
      options.marker || !options.participant.empty()) {
    result.warnings.emplace_back(
        "An sqlite export is taken over whole, so the import's options were not used.");
  }
  try {
    for (const SessionInfo& session : sessions) {
      result.sessions.push_back(
          copySession(source, session.id, database, Numbering::Next,
                      progressOfStep(progress, result.sessions.size(), sessions.size())));
    }
  } catch (...) {
    for (const SessionId id : result.sessions) deleteSession(database, id);
    throw;
  }
  return result;
}

}  // namespace

std::unique_ptr<SampleSource> openRecording(const fs::path& file, const ImportOptions& options) {
  return std::make_unique<FileSource>(file, options);
}

ImportResult importRecording(Database& database, const fs::path& file, const ImportOptions& options,
                             const Progress& progress) {
  // Even opening and closing it would drop this process's locks on it.
  if (std::error_code absent; fs::equivalent(file, database.path(), absent)) {
    throw InputError(fmt::format("{} is the database itself. Choose a recording to import.", file.string()));
  }
  sweepAbandoned(database);
  if (InputFile(file).view(0, 15) == "SQLite format 3")
    return importSqlite(database, file, options, progress);

  RecordingFile recording(file, options, progressOfStep(progress, 0, 2));
  Importer importer(database, recording,
                    {.participant = options.participant,
                     .experimentName = singleLine(file.stem().string()),
                     .amplifier = singleLine(file.filename().string()),
                     .layout = recording.layout(),
                     .simulated = recording.contents().simulated});
  try {
    importer.run(progressOfStep(progress, 1, 2));
  } catch (...) {
    discardSession(database, importer.id());
    throw;
  }
  return {{importer.id()}, recording.contents().warnings};
}

}  // namespace photic
