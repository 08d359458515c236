#include "appliance/script/shrinker.h"

#include <algorithm>
#include <cmath>

namespace photic {
namespace {

// How much of one of `to` pixels is made of one of `from`. In units of 1 / `to` source pixels every edge is a
// whole number.
float overlapOf(int source, int from, int target, int to) {
  const int overlap = std::min((target + 1) * from, (source + 1) * to) - std::max(target * from, source * to);
  return static_cast<float>(overlap) / static_cast<float>(from);
}

}  // namespace

Shrinker::Shrinker(int width, int height, int channels, const Reduction& reduction, double gamma)
    : height_(height),
      reduction_(reduction),
      keepsSize_(width == reduction.width && height == reduction.height),
      inverseGamma_(static_cast<float>(1 / gamma)),
      result_(reduction.kept.width, reduction.kept.height, channels) {
  if (keepsSize_) return;
  for (int value = 0; value < 256; ++value)
    lights_[value] = static_cast<float>(std::pow(value / 255.0, gamma));
  sums_.resize(result_.offset(0, 1));
  for (int x = reduction.kept.left; x < reduction.kept.right(); ++x) {
    for (int source = x * width / reduction.width; source * reduction.width < (x + 1) * width; ++source)
      shares_.push_back({source, x - reduction.kept.left, overlapOf(source, width, x, reduction.width)});
  }
}

template <int Channels>
void Shrinker::accumulate(const std::uint8_t* row, float rowWeight) {
  constexpr int kAlpha = Channels - 1;
  for (const Share& share : shares_) {
    const std::uint8_t* pixel = row + std::ptrdiff_t{Channels} * share.source;
    const int alpha = pixel[kAlpha];
    if (alpha == 0) continue;
    float* sum = sums_.data() + std::ptrdiff_t{Channels} * share.target;
    const float weight = rowWeight * share.weight * static_cast<float>(alpha);
    for (int c = 0; c < kAlpha; ++c)
      sum[c] += weight * lights_[alpha == 255 ? pixel[c] : pixel[c] * 255 / alpha];
    sum[kAlpha] += weight;
  }
}

void Shrinker::finishRow(int y) {
  const int alpha = result_.channels - 1;
  for (int x = 0; x < result_.width; ++x) {
    const float* sum = &sums_[result_.offset(x, 0)];
    std::uint8_t* pixel = &result_.bytes[result_.offset(x, y)];
    for (int c = 0; c <= alpha && sum[alpha] > 0; ++c)
      pixel[c] =
          static_cast<std::uint8_t>(std::lround(std::pow(sum[c] / sum[alpha], inverseGamma_) * sum[alpha]));
  }
  std::ranges::fill(sums_, 0.0F);
}

void Shrinker::addRow(std::span<const std::uint8_t> row) {
  const int source = nextRow_++;
  const Box& kept = reduction_.kept;
  const int rows = reduction_.height;
  for (int y = source * rows / height_; y * height_ < (source + 1) * rows; ++y) {
    if (y < kept.top || y >= kept.bottom()) continue;
    if (keepsSize_) {
      std::copy_n(&row[result_.offset(kept.left, 0)], result_.offset(0, 1),
                  &result_.bytes[result_.offset(0, y - kept.top)]);
      continue;
    }
    const float weight = overlapOf(source, height_, y, rows);
    result_.channels == 1 ? accumulate<1>(row.data(), weight) : accumulate<4>(row.data(), weight);
    if ((source + 1) * rows >= (y + 1) * height_) finishRow(y - kept.top);
  }
}

}  // namespace photic
