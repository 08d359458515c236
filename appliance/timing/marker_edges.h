#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace photic {

struct MarkerEdge {
  std::int64_t sample = 0;  // the first that saw it, so it came less than a sample before
  int code = 0;
  bool afterGap = false;  // then it may have come much earlier

  bool operator==(const MarkerEdge&) const = default;
};

// Finds the codes in a marker channel, which may be fed in pieces. Lines are written one after another, so
// a value that lasts one sample on the way to or from another is no code of its own.
class MarkerEdgeFinder {
 public:
  explicit MarkerEdgeFinder(std::uint32_t mask) : mask_(mask) {}

  // The next samples; NaN for missing ones.
  void feed(std::span<const double> values);
  std::int64_t samplesFed() const { return next_; }
  const std::vector<MarkerEdge>& edges() const { return edges_; }

 private:
  void step(std::optional<int> value);

  std::uint32_t mask_;
  std::int64_t next_ = 0;
  int settled_ = 0;
  std::optional<int> previous_;
  std::optional<MarkerEdge> unsettled_;
  std::vector<MarkerEdge> edges_;
};

}  // namespace photic
