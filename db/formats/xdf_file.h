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
  // From where each damaged part may begin to the chunk at which the file is sound again.
  std::map<std::int64_t, std::int64_t> damaged;
};

XdfSurvey surveyXdf(InputFile& file, const Progress& progress);

// The samples of one stream, a few at a time, with their raw stamps. Their `times` are left empty.
class XdfSamples {
 public:
  XdfSamples(InputFile& file, const XdfSurvey& survey, const XdfStream& stream)
      : file_(file), survey_(survey), stream_(stream) {}
  // False at the end. Throws InputError for a damaged chunk.
  bool next(StreamChunk& chunk);
  double progress() const { return static_cast<double>(position_) / static_cast<double>(survey_.end); }

 private:
  bool findChunk();
  [[noreturn]] void refuseDamage() const;
  std::string_view take(std::int64_t bytes);
  std::int64_t takeLength();
  void takeSample(StreamChunk& chunk);

  InputFile& file_;
  const XdfSurvey& survey_;
  const XdfStream& stream_;
  std::int64_t position_ = 4;
  std::int64_t chunkEnd_ = 4;
  std::int64_t samplesLeft_ = 0;
  double stamp_ = 0;
};

}  // namespace photic
