#pragma once

#include <cstdint>
#include <vector>

#include "appliance/dsp/eeg_slice.h"
#include "appliance/dsp/math/filters.h"
#include "appliance/dsp/math/matrix.h"

namespace photic::decode {

// A rate further off than this was not measured in real time, as when a file is piped in.
inline constexpr double kMostClockError = 0.05;

bool isLost(const double* sample, std::size_t channels);

// The latest samples of a stream, and which of them were lost.
class SampleRing {
 public:
  SampleRing(std::size_t width, std::int64_t capacity)
      : samples_(static_cast<std::size_t>(capacity), width), lost_(samples_.rows()) {}

  // Where the next sample goes.
  double* append(bool lost) {
    lost_[placeOf(end_)] = lost;
    return samples_[placeOf(end_++)];
  }
  const double* at(std::int64_t sample) const { return samples_[placeOf(sample)]; }
  std::int64_t end() const { return end_; }
  // How many of these are still here and were not lost.
  std::int64_t intactAmong(std::int64_t first, std::int64_t count) const;

 private:
  std::size_t placeOf(std::int64_t sample) const { return static_cast<std::size_t>(sample) % lost_.size(); }

  Matrix samples_;
  std::vector<char> lost_;
  std::int64_t end_ = 0;
};

// Samples of a stream, by their numbers.
struct Stretch {
  std::int64_t first = 0;
  std::int64_t count = 0;
};

// The window from `start` to `start + length` seconds after an onset. It ends before the sample
// ceil(onsetSample + (start + length) * rateHz).
Stretch stretchAfter(double onsetSample, double start, double length, double rateHz);

// How to filter a montage: mains notches, then each band, of which every `decimation`th sample is kept.
struct FilterBank {
  double inputRateHz = 0;
  double mainsHz = 0;
  int decimation = 1;
  std::vector<Cascade> bands;

  double rateHz() const { return inputRateHz / decimation; }
};
// The most that leaves at least `lowestRateHz`.
int decimationTo(double lowestRateHz, double rateHz);

// Filters a stream as it comes, and keeps the last `seconds` of each band. The filters start from rest at the
// level of the second sample, since an amplifier's first is often all zeros. Through a gap they see the last
// level, and go on from it without a step.
class FilteredStream {
 public:
  FilteredStream(FilterBank bank, std::size_t channels, double seconds);

  void push(const EegSlice& slice);

  const FilterBank& bank() const { return bank_; }
  const SampleRing& ring() const { return ring_; }
  // All of it has come, none of it was lost, and it began within the last `seconds`.
  bool holds(Stretch stretch, double seconds) const;
  // Samples from before the stream began are zeros.
  void copy(std::size_t band, Stretch stretch, Matrix& signal) const;

 private:
  void takeLevel(const double* sample, bool lost);
  template <typename V>
  void filterLevel(double* out);

  FilterBank bank_;
  std::size_t channels_;
  std::size_t width_;
  Cascade notches_;
  std::vector<double> offsets_, level_, notched_, unkept_, states_;
  std::int64_t taken_ = 0;
  bool rebase_ = true;
  bool lostSinceKept_ = false;
  SampleRing ring_;
};

}  // namespace photic::decode
