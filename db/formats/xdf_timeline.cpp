#include "db/formats/xdf_timeline.h"

#include <fmt/format.h>

#include <cmath>

#include "db/formats/xdf_clock.h"

namespace photic {
namespace {

// A crystal is nearer to its nominal rate than this. Further off, a program paces the samples.
constexpr double kCrystalError = 0.005;
// Between the samples of such a program, only a longer pause than this is a gap.
constexpr double kPauseSeconds = 1;
constexpr double kLongestXdfSeconds = 1e9;

// Gives each stamp, on the recorder's clock and from the first one.
template <typename Visit>
double forEachStamp(InputFile& file, const XdfSurvey& survey, const XdfStream& eeg, const Progress& progress,
                    Visit visit) {
  SenderClock clock(eeg.offsets);
  XdfSamples samples(file, survey, eeg);
  std::optional<double> first;
  double latest = 0;
  for (StreamChunk chunk; samples.next(chunk); reportProgress(progress, 0)) {
    for (const double stamp : chunk.stamps) {
      const double time = stamp + clock.offsetAt(stamp);
      if (!first) first = time;
      if (time - *first < latest - kPauseSeconds || !(time - *first < kLongestXdfSeconds))
        file.refuse(
            fmt::format("the time of \"{:.60}\" jumps from {:.3f} to {:.3f} s, and its clock offsets do not "
                        "say why.",
                        eeg.info.name, *first + latest, time));
      latest = std::max(latest, time - *first);
      visit(time - *first);
    }
  }
  return first.value_or(0);
}

// The rate over each few seconds.
class UsualRate {
 public:
  explicit UsualRate(double nominalHz) : samplesAtOnce_(std::max(4.0, std::ceil(4 * nominalHz))) {}
  void add(double time) {
    if (samples_++ == 0) began_ = time;
    if (samples_ <= samplesAtOnce_) return;
    if (time > began_) rates_.push_back(samplesAtOnce_ / (time - began_));
    samples_ = 1;
    began_ = time;
  }
  // A loss only ever makes a stretch slower.
  bool isNear(double nominalHz) {
    if (rates_.size() < 4) return true;
    std::ranges::sort(rates_);
    return rates_[rates_.size() * 9 / 10] > nominalHz * (1 - kCrystalError) &&
           rates_[rates_.size() / 10] < nominalHz * (1 + kCrystalError);
  }

 private:
  double samplesAtOnce_;
  double samples_ = 0;
  double began_ = 0;
  std::vector<double> rates_;
};

// From one gap whose length is an estimate to the next.
struct EvenStretch {
  std::int64_t firstInFile = 0;
  std::int64_t samples = 0;  // with those that were lost within it
  LineFit line;
};

class StretchFinder {
 public:
  StretchFinder(double nominalHz, bool byCrystal, XdfTimeline& timeline)
      : stamps_(nominalHz), periodSeconds_(1 / nominalHz), byCrystal_(byCrystal), timeline_(timeline) {}

  void add(double time) {
    if (!byCrystal_) {
      const bool paused = last_ && time - *last_ > kPauseSeconds + periodSeconds_;
      return take(time, {paused ? 1 : 0, paused});
    }
    stamps_.add(time);
    waiting_.push_back(time);
    if (waiting_.size() % 512 == 0) drain(false);
  }

  std::vector<EvenStretch> finish() {
    drain(true);
    if (last_) fitLast();
    return std::move(stretches_);
  }

 private:
  void drain(bool atEnd) {
    for (; const std::optional<StampTimeline::Place> place = stamps_.next(atEnd); waiting_.pop_front())
      take(waiting_.front(), *place);
  }

  void fitLast() { stretches_.back().line.add(static_cast<double>(stretches_.back().samples - 1), *last_); }

  void take(double time, StampTimeline::Place place) {
    // Where a whole chunk has one stamp, that is its last sample's.
    if (last_ && time != *last_) fitLast();
    if (!last_ || place.estimated) {
      stretches_.push_back({inFile_});
    } else if (place.lostBefore > 0) {
      timeline_.losses[inFile_] = place;
      stretches_.back().samples += place.lostBefore;
    }
    ++stretches_.back().samples;
    ++inFile_;
    last_ = time;
  }

  StampTimeline stamps_;
  double periodSeconds_;
  bool byCrystal_;
  XdfTimeline& timeline_;
  std::deque<double> waiting_;
  std::vector<EvenStretch> stretches_;
  std::int64_t inFile_ = 0;
  std::optional<double> last_;
};

}  // namespace

double XdfTimeline::sampleAt(double seconds) const {
  const double since = std::clamp(seconds - startSeconds, -2 * kLongestXdfSeconds, 2 * kLongestXdfSeconds);
  return clock.sampleAt(instantAt(0) + fromSeconds(since));
}

XdfTimeline timelineOfXdf(InputFile& file, const XdfSurvey& survey, const XdfStream& eeg,
                          const Progress& progress) {
  const double nominalHz = eeg.info.rateHz;
  UsualRate usual(nominalHz);
  XdfTimeline timeline{nominalHz};
  timeline.startSeconds = forEachStamp(file, survey, eeg, progress, [&](double time) {
    usual.add(time);
    ++timeline.samplesInFile;
  });
  StretchFinder finder(nominalHz, usual.isNear(nominalHz), timeline);
  forEachStamp(file, survey, eeg, progress, [&](double time) { finder.add(time); });
  const std::vector<EvenStretch> stretches = finder.finish();
  if (stretches.empty()) file.refuse("it holds no samples. Copy the file again.");

  const EvenStretch longest = std::ranges::max(stretches, {}, &EvenStretch::samples);
  const double period = longest.line.slope(1 / nominalHz);
  if (!(period * nominalHz > 0.5 && period * nominalHz < 2))
    file.refuse(fmt::format("\"{:.60}\" says that it has {:g} samples/s, but its time stamps give {:.4g}.",
                            eeg.info.name, nominalHz, 1 / period));
  if (std::abs(period * nominalHz - 1) > kCrystalError && longest.samples > 100) {
    timeline.rateHz = std::round(1000 / period) / 1000;
    timeline.warnings.push_back(
        fmt::format("The stream says that it has {:g} samples/s, but its time stamps give {:g}, which is "
                    "used. With so uneven "
                    "a clock, events may be well off their samples, and short losses go unseen.",
                    nominalHz, timeline.rateHz));
  }

  // Each stretch ends a little after its last sample, so that even one of a single sample has a rate.
  std::vector<ClockMap::Knot>& knots = timeline.clock.knots;
  const auto addKnot = [&](double seconds, double sample) {
    const Instant time =
        instantAt(0) + fromSeconds(std::clamp(seconds, -kLongestXdfSeconds, kLongestXdfSeconds));
    knots.push_back({knots.empty() ? time : std::max(time, knots.back().time + 1us), sample});
  };
  double ended = 0;
  for (const EvenStretch& stretch : stretches) {
    const auto last = static_cast<double>(stretch.samples - 1);
    const double own = stretch.line.slope(period);
    const double slope = std::abs(own / period - 1) < 10 * kCrystalError ? own : period;
    const double began = stretch.line.at(last / 2, period) - slope * last / 2;
    if (!knots.empty()) {
      const double lost = std::clamp(std::round((began - ended) / period) - 1, 1.0, 1e13);
      timeline.losses[stretch.firstInFile] = {static_cast<std::int64_t>(lost), true};
      timeline.length += static_cast<std::int64_t>(lost);
    }
    if (timeline.length + stretch.samples > std::int64_t{1} << 40)
      file.refuse("with its gaps it would last for years. Check its rate and time stamps.");
    ended = began + slope * last;
    addKnot(began, static_cast<double>(timeline.length));
    addKnot(ended + slope / 2, static_cast<double>(timeline.length) + last + 0.5);
    timeline.length += stretch.samples;
  }
  return timeline;
}

}  // namespace photic
