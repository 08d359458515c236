#include "db/formats/packet_loss.h"

#include <algorithm>
#include <cmath>

namespace photic {
namespace {

constexpr int kWrap = 256;
// Packets reach the host in bursts, so a shorter silence is no sign of a loss.
constexpr double kLongestBurstSeconds = 2;
constexpr double kLongestLossSeconds = 86400;

bool isCounter(double value) { return value >= 0 && value < kWrap && value == std::floor(value); }

int advance(RowStamp before, RowStamp after) {
  return (static_cast<int>(after.counter) - static_cast<int>(before.counter) + kWrap) % kWrap;
}

}  // namespace

int counterStep(std::span<const RowStamp> rows) {
  if (!std::ranges::all_of(rows, isCounter, &RowStamp::counter)) return 0;
  if (rows.size() < 2) return 1;
  for (const int step : {1, 2}) {
    std::size_t agreeing = 0;
    for (std::size_t i = 1; i < rows.size(); ++i) agreeing += advance(rows[i - 1], rows[i]) == step ? 1 : 0;
    if (3 * agreeing >= 2 * (rows.size() - 1)) return step;
  }
  return 0;
}

PacketLoss lossBetween(RowStamp before, RowStamp after, int step, double rateHz) {
  if (step == 0 || !isCounter(before.counter) || !isCounter(after.counter)) return {};
  const int perWrap = kWrap / step;
  const int byCounter = advance(before, after) / step - 1;  // -1 for a repeated row
  const double silence = after.seconds - before.seconds;
  if (!(silence >= 0 && silence < kLongestLossSeconds)) return {std::max(0, byCounter), false};
  if (byCounter == 0 && silence < kLongestBurstSeconds) return {};

  const double byClock = silence * rateHz - 1;
  const bool restarted = after.counter == 0 && std::abs(byClock - byCounter) > 0.1 * rateHz;
  if (restarted) return {std::max(1LL, std::llround(byClock)), true};
  const std::int64_t wraps = std::max(0LL, std::llround((byClock - byCounter) / perWrap));
  return {std::max<std::int64_t>(0, byCounter + wraps * perWrap), wraps > 0};
}

}  // namespace photic
