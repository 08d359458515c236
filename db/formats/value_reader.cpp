#include "db/formats/value_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

namespace photic {
namespace {

constexpr double kCyton = 4.5e6 / 8388607;
constexpr double kGanglion = 1.2e6 / (8388607 * 1.5 * 51);
// Coarsest first: whole and decimal numbers, and what OpenBCI's converters give at each gain, in microvolts.
constexpr std::array kSteps{1.0,        kCyton,     0.5,         kCyton / 2,  kCyton / 4, 0.1,
                            kCyton / 6, kCyton / 8, kCyton / 12, kCyton / 24, 0.01,       kGanglion,
                            0.001,      1.25e-4,    1e-4,        1e-6};
constexpr double kLargestCount = 2147483647;
// Beyond this no number is a measurement, and differences could overflow.
constexpr double kLargestValue = 1e30;

bool isValue(double value) { return std::abs(value) < kLargestValue; }

class ValueReader : public FormatReader {
 public:
  ValueReader(std::unique_ptr<RowSource> rows, RowValues values, const ReadRequest& request)
      : rows_(std::move(rows)), grids_(request.contents.layout.channels.size()), held_(grids_.size()) {
    row_.values.resize(grids_.size());
    if (values == RowValues::Any) survey(request);
    rows_->rewind();
    pending_ = rows_->next(row_);
  }

  bool next(SampleBlock& block) override {
    block.counts.clear();
    block.gapCause = "not a number in the file";
    block.gapEstimated = false;
    for (; pending_ && std::ssize(block.counts) < kCountsPerBlock;
         pending_ = rows_->next(row_), ++nextSample_) {
      const bool absent = std::ranges::none_of(row_.values, isValue);
      if ((absent || row_.lostBefore > 0) && !block.counts.empty()) break;
      if (row_.lostBefore > 0) {
        block.gapCause = "lost packets";
        block.gapEstimated = row_.lossEstimated;
        nextSample_ += row_.lostBefore;
      }
      if (absent) continue;
      if (block.counts.empty()) block.firstSample = nextSample_;
      appendCounts(block.counts);
    }
    return !block.counts.empty();
  }

  double progress() const override { return rows_->progress(); }

 private:
  void appendCounts(std::vector<std::int32_t>& counts) {
    for (std::size_t c = 0; c < grids_.size(); ++c) {
      if (!isValue(row_.values[c])) continue;
      const double count = std::rint((row_.values[c] - grids_[c].origin) / grids_[c].step);
      held_[c] = static_cast<std::int32_t>(std::clamp(count, -kLargestCount, kLargestCount));
    }
    counts.insert(counts.end(), held_.begin(), held_.end());
  }

  void survey(const ReadRequest& request) {
    std::vector<StepFinder> finders(grids_.size());
    std::vector<Annotation> holes;
    rows_->rewind();
    for (std::int64_t sample = 0; rows_->next(row_); ++sample) {
      sample += row_.lostBefore;
      if (sample % 1024 == 0) reportProgress(request.progress, rows_->progress());
      std::size_t present = 0;
      for (std::size_t c = 0; c < finders.size(); ++c) {
        if (!isValue(row_.values[c])) continue;
        finders[c].observe(row_.values[c]);
        ++present;
      }
      if (present == 0 || present == finders.size()) continue;
      const auto at = static_cast<double>(sample);
      if (holes.empty() || holes.back().onset + holes.back().duration != at)
        holes.push_back({at, 0, "BAD_no_value"});
      ++holes.back().duration;
    }
    if (!holes.empty()) {
      request.contents.warnings.emplace_back(
          "Some channels lack values at times. There the last value is held, and marked as BAD_no_value.");
      std::ranges::move(holes, std::back_inserter(request.contents.annotations));
    }
    adopt(finders, request.contents);
  }

  void adopt(const std::vector<StepFinder>& finders, FileContents& contents) {
    std::size_t rounded = 0;
    const Channel* coarsest = nullptr;
    for (std::size_t c = 0; c < finders.size(); ++c) {
      Channel& channel = contents.layout.channels[c];
      grids_[c] = finders[c].grid();
      channel.offset += grids_[c].origin * channel.scale;
      channel.scale *= grids_[c].step;
      // The file does not say where its converter's rails are.
      channel.maxCount = INT32_MAX;
      channel.minCount = -INT32_MAX;
      if (grids_[c].exact) continue;
      ++rounded;
      if (coarsest == nullptr || std::abs(channel.scale) > std::abs(coarsest->scale)) coarsest = &channel;
    }
    if (coarsest == nullptr) return;
    contents.warnings.push_back(
        fmt::format("The values of {} channels were rounded to 24 bits of their range. The coarsest step is "
                    "{:.2g} {}, in {}.",
                    rounded, std::abs(coarsest->scale), coarsest->unit, coarsest->name));
  }

  std::unique_ptr<RowSource> rows_;
  std::vector<StepFinder::Grid> grids_;
  std::vector<std::int32_t> held_;
  ValueRow row_;
  bool pending_ = false;
  std::int64_t nextSample_ = 0;
};

}  // namespace

void StepFinder::observe(double value) {
  if (seen_ && value == last_) return;
  lowest_ = seen_ ? std::min(lowest_, value) : value;
  highest_ = seen_ ? std::max(highest_, value) : value;
  last_ = value;
  seen_ = true;
  for (std::uint32_t left = possible_ & ((1U << kSteps.size()) - 1); left != 0; left &= left - 1) {
    const int index = std::countr_zero(left);
    // Text has six decimals at the least. A value in volts must not pass for a zero.
    const double error = std::abs(value - std::rint(value / kSteps[index]) * kSteps[index]);
    if (error > std::min({6e-7, 1e-3 * kSteps[index], 1e-3 * std::abs(value)})) possible_ &= ~(1U << index);
  }
}

StepFinder::Grid StepFinder::grid() const {
  const double largest = std::max(-lowest_, highest_);
  for (std::size_t index = 0; index < kSteps.size(); ++index) {
    const double step = kSteps[index];
    // Six decimals are more than any converter gives, and not worth losing the lossless BDF export for.
    const bool fits = step > 1e-4 ? largest / step < kLargestCount : largest / step < (1 << 23);
    if ((possible_ >> index & 1) != 0 && fits) return {step, 0, true};
  }
  if (lowest_ == highest_) return {1, lowest_, true};
  // A little less than 24 bits leaves the BDF header room for round numbers.
  const double step = std::max({(highest_ - lowest_) / 16e6, largest * 1e-12, 1e-30});
  return {step, std::rint((lowest_ + highest_) / 2 / step) * step, false};
}

std::unique_ptr<FormatReader> readRows(std::unique_ptr<RowSource> rows, RowValues values,
                                       const ReadRequest& request) {
  return std::make_unique<ValueReader>(std::move(rows), values, request);
}

std::int64_t sizeOf(BinaryType type) {
  return type == BinaryType::Int16 || type == BinaryType::UInt16 ? 2 : 4;
}

double valueAt(const char* bytes, BinaryType type, bool bigEndian) {
  std::uint32_t bits = 0;
  if (sizeOf(type) == 2) {
    std::memcpy(&bits, bytes, 2);
    if (bigEndian) bits = __builtin_bswap32(bits) >> 16;
    return type == BinaryType::Int16 ? static_cast<std::int16_t>(bits) : static_cast<double>(bits);
  }
  std::memcpy(&bits, bytes, 4);
  if (bigEndian) bits = __builtin_bswap32(bits);
  if (type == BinaryType::Int32) return static_cast<std::int32_t>(bits);
  return std::bit_cast<float>(bits);
}

}  // namespace photic
