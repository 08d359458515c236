#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/stream.h"
#include "db/formats/conventions.h"
#include "db/formats/import.h"
#include "db/formats/input_file.h"

namespace photic {

struct Annotation {
  double onset = 0;  // both in samples
  double duration = 0;
  std::string text;
  int code = 0;
  std::optional<Standing> standing;  // set for a trial in an export of ours, whatever its name looks like
  std::vector<std::string> faults;
};

// What a file says about itself. Units are as it spells them, and roles are assigned later.
struct FileContents {
  SignalLayout layout;  // a rate of 0 means that the file does not say
  std::vector<Annotation> annotations;
  std::vector<std::string> warnings;
  // Besides the marker channel, the channels whose changes are events.
  std::vector<std::string> eventChannels;
  // A marker that is already up at the first sample is the lines' idle level, not an event.
  bool markerMayIdleHigh = false;
  // The channel that may hold BioSemi's flags above its 16 trigger bits.
  std::optional<std::size_t> bioSemiStatus;
  // Those beside the signal, which are numbered from 1.
  std::vector<StreamInfo> streams;
  std::string participant;
  // ISO 8601, without a zone where the file gives its own clock's time. Empty if it gives none.
  std::string recordedAt;
  bool byPhotic = false;
  bool simulated = false;

  // `format` is strptime's. A date that cannot be read, or that stands for an unknown one, is passed over.
  void takeDate(std::string_view text, const char* format, bool utc = false);
  void warnOnce(const std::string& warning);
  // Text of the file as UTF-8. If its encoding has to be assumed, there is a warning.
  std::string decode(std::string_view bytes, const std::string& encoding);
};

// Consecutive samples. If they do not follow on from the last block, the samples between were lost.
struct SampleBlock {
  std::int64_t firstSample = 0;
  std::vector<std::int32_t> counts;
  std::string gapCause;
  bool gapEstimated = false;
};

inline constexpr std::int64_t kCountsPerBlock = 32768;

class FormatReader {
 public:
  virtual ~FormatReader() = default;
  // False at the end. A block is never empty.
  virtual bool next(SampleBlock& block) = 0;
  virtual double progress() const = 0;
  virtual void forEachStreamChunk(const std::function<void(const StreamChunk&)>& /*visit*/) {}
};

// Everything that a reader is opened with. It fills in `contents`, which outlives it, as `file` does.
struct ReadRequest {
  InputFile& file;
  const ImportOptions& options;
  const Progress& progress;  // of a first pass through the file, where one is needed
  FileContents& contents;

  // A whole number in a header, or a refusal that names it.
  std::int64_t wholeNumber(std::string_view text, std::string_view name, double lowest, double highest) const;
  // Refuses more than the limit, before anything is allocated for them.
  std::size_t channelCount(std::string_view text) const;
};

std::unique_ptr<FormatReader> readEdf(const ReadRequest& request);
std::unique_ptr<FormatReader> readBrainVision(const ReadRequest& request);
std::unique_ptr<FormatReader> readBci2000(const ReadRequest& request);
std::unique_ptr<FormatReader> readOpenBciText(const ReadRequest& request);
std::unique_ptr<FormatReader> readCytonCard(const ReadRequest& request);
std::unique_ptr<FormatReader> readOwnCsv(const ReadRequest& request);
std::unique_ptr<FormatReader> readXdf(const ReadRequest& request);
bool isCytonCard(InputFile& file);
bool isOwnCsv(InputFile& file);

class UnknownFormat : public InputError {
 public:
  using InputError::InputError;
};

[[noreturn]] void refuseUnknownFormat(const InputFile& file);
// The option's rate, or else the file's. Refuses if there is neither, or if it is beyond the limits.
double chooseRate(const ReadRequest& request);

// The start of some text from a file, fit for a message.
std::string excerpt(std::string_view text);
// Also takes a decimal comma.
std::optional<double> parseDecimal(std::string_view text);

// The numbers of one file, which has either decimal points or decimal commas. Where it has both, one of them
// groups thousands or separates values, and reading on would give wrong numbers.
class DecimalMark {
 public:
  // False if this number has the other mark than those before it.
  bool admits(std::string_view number);

 private:
  char mark_ = 0;
};

}  // namespace photic
