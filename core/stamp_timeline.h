#pragma once

#include <cstdint>
#include <deque>
#include <optional>

namespace photic {

// Finds lost samples from time stamps alone, since LSL numbers none. A late sample is followed by prompt
// ones, while after a loss all stamps stay late. So a sample whose stamp jumps is held until those after it
// tell which.
class StampTimeline {
 public:
  explicit StampTimeline(double nominalRateHz) : nominalPeriod_(1 / nominalRateHz), period_(nominalPeriod_) {}

  struct Place {
    std::int64_t lostBefore = 0;
    bool estimated = false;  // the stamps are too rough, or the gap too long, to count it to the sample
  };

  void add(double stamp) { held_.push_back(stamp); }
  // One for each stamp, in their order. With `atEnd` it waits for no more.
  std::optional<Place> next(bool atEnd = false);
  // Once all have their places: the stamps that follow have nothing to do with those before.
  void restart();

  // How far stamps usually come back from being late, in seconds. A loss of less than about this goes unseen.
  double roughness() const;

 private:
  struct Stamped {
    std::int64_t sample = 0;
    double stamp = 0;
  };
  double lateness(double stamp) const;
  std::optional<Place> placeOfJump(double threshold, bool atEnd) const;
  void accept(Place place);
  void measurePeriod(double stamp);

  double nominalPeriod_;
  double period_;
  std::deque<double> held_;
  std::deque<Stamped> recent_;
  Stamped origin_;  // of the unbroken stretch
  std::int64_t sample_ = 0;

  std::deque<double> descents_;  // the deepest of each of the last seconds
  std::deque<double> periods_;   // as they were measured in the last seconds
  double descent_ = 0;
  double belowLatest_ = 0;
  std::int64_t samplesThisSecond_ = 0;
};

}  // namespace photic
