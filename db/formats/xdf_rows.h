#pragma once

#include "db/formats/value_reader.h"
#include "db/formats/xdf_timeline.h"

namespace photic {

// The samples of an XDF file's EEG, each with the loss before it.
class XdfRows final : public RowSource {
 public:
  XdfRows(InputFile& file, const XdfSurvey& survey, const XdfStream& eeg, const XdfTimeline& timeline)
      : file_(file), survey_(survey), eeg_(eeg), timeline_(timeline) {}

  void rewind() override;
  bool next(ValueRow& row) override;
  double progress() const override { return samples_->progress(); }

  // These two once all rows have been read.
  double largestOf(std::size_t channel) const { return largest_[channel]; }
  bool droppedLast() const { return droppedLast_; }

 private:
  bool isBeyondAllBefore(const ValueRow& row) const;

  InputFile& file_;
  const XdfSurvey& survey_;
  const XdfStream& eeg_;
  const XdfTimeline& timeline_;
  std::optional<XdfSamples> samples_;
  StreamChunk chunk_;
  std::span<const double> left_;
  std::int64_t inFile_ = 0;
  std::vector<double> largest_ = std::vector<double>(eeg_.info.channels.size());
  bool droppedLast_ = false;
};

}  // namespace photic
