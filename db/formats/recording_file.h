#pragma once

#include <deque>

#include "db/formats/format_reader.h"

namespace photic {

// Another system's recording, in any format, as Photic would have recorded it: with roles, in microvolts,
// with codes in its marker channel, and without what an export of ours filled in.
class RecordingFile {
 public:
  RecordingFile(const std::filesystem::path& path, const ImportOptions& options, const Progress& progress);
  RecordingFile(const RecordingFile&) = delete;
  RecordingFile& operator=(const RecordingFile&) = delete;

  FileContents& contents() { return contents_; }
  const SignalLayout& layout() const { return contents_.layout; }
  // False at the end.
  bool next(SampleBlock& block);
  double progress() const { return reader_->progress(); }
  void forEachStreamChunk(const std::function<void(const StreamChunk&)>& visit) {
    reader_->forEachStreamChunk(visit);
  }
  // Where the recording ends if it ends with a gap. Known once next() has returned false.
  std::int64_t endOfGaps() const { return endOfGaps_; }
  [[noreturn]] void refuse(std::string_view problem) const { file_.refuse(problem); }

 private:
  struct Filler {
    std::int64_t first = 0;
    std::int64_t end = 0;
    bool gap = false;  // or else padding
  };
  void findFillers();
  bool refill();

  InputFile file_;
  FileContents contents_;
  std::unique_ptr<FormatReader> reader_;
  std::optional<std::size_t> marker_;
  Channel markerInFile_;
  std::deque<Filler> fillers_;
  SampleBlock source_;
  std::int64_t position_ = 0;
  std::int64_t sourceEnd_ = 0;
  std::int64_t endOfGaps_ = 0;
};

}  // namespace photic
