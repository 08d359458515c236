#pragma once

#include "core/clock_map.h"
#include "core/stamp_timeline.h"
#include "db/formats/xdf_file.h"

namespace photic {

// Where the samples of an XDF file's EEG lie in time, with their jitter taken out.
struct XdfTimeline {
  double rateHz = 0;  // the nominal one, unless the stamps are far from that
  // By a sample's place among those in the file.
  std::map<std::int64_t, StampTimeline::Place> losses;
  double startSeconds = 0;  // of the first sample, by the recorder's clock
  ClockMap clock;           // from then
  std::int64_t length = 0;  // with the samples that were lost
  std::int64_t samplesInFile = 0;
  std::vector<std::string> warnings;

  double sampleAt(double seconds) const;
};

XdfTimeline timelineOfXdf(InputFile& file, const XdfSurvey& survey, const XdfStream& eeg,
                          const Progress& progress);

}  // namespace photic
