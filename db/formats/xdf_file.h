#pragma once

#include <map>

#include "core/stream.h"
#include "db/formats/input_file.h"
#include "db/progress.h"

namespace photic {

// The chunks of an XDF file, as LabRecorder writes it.

// How far a sender's clock was behind the recorder's, at a time of the sender's.
struct ClockOffset {
  double time = 0;
  double seconds = 0;
};

struct XdfStream {
  std::uint32_t id = 0;
  StreamInfo info;
  std::vector<ClockOffset> offsets;
  bool hasSamples = false;
};

struct XdfSurvey {
  std::vector<XdfStream> streams;
  std::string recordedAt;  // as the file's header has it
  std::int64_t end = 0;    // of the last whole chunk
};

XdfSurvey surveyXdf(InputFile& file, const Progress& progress);

// The samples of one stream, a few at a time, with their raw stamps. Their `times` are left empty.
class XdfSamples {
 public:
  XdfSamples(InputFile& file, const XdfSurvey& survey, const XdfStream& stream)
      : file_(file), end_(survey.end), stream_(stream) {}
  // False at the end. Throws InputError for a damaged chunk.
  bool next(StreamChunk& chunk);
  double progress() const { return static_cast<double>(position_) / static_cast<double>(end_); }

 private:
  bool findChunk();
  std::string_view take(std::int64_t bytes);
  std::int64_t takeLength();
  void takeSample(StreamChunk& chunk);

  InputFile& file_;
  std::int64_t end_;
  const XdfStream& stream_;
  std::int64_t position_ = 4;
  std::int64_t chunkEnd_ = 4;
  std::int64_t samplesLeft_ = 0;
  double stamp_ = 0;
};

}  // namespace photic
