#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "db/session_reader.h"

namespace photic {

// The overview of a recording: the range of each channel in bins of 32, 128, 512... samples, stored in tiles.
// A tile is stored once it can no longer change. A reader works out a missing one from the level below, so
// a running or interrupted session needs no closing step.
inline constexpr int kPyramidLevels = 8;
inline constexpr std::int64_t kPyramidFactor = 4;
inline constexpr std::int64_t kBinsPerTile = 64;

constexpr std::int64_t samplesPerBin(int level) { return std::int64_t{32} << (2 * level); }
constexpr std::int64_t samplesPerTile(int level) { return samplesPerBin(level) * kBinsPerTile; }

struct Tile {
  int level = 0;
  std::int64_t index = 0;
  std::vector<CountRange> ranges;  // channel by channel within each bin
};

// Takes whole samples, starting `offset` samples into a tile of level 0, into its ranges.
void foldSamples(std::span<CountRange> tile, std::int64_t offset, std::span<const std::int32_t> counts);
// Takes tile `childIndex` into the ranges of the tile above it.
void foldTile(std::span<CountRange> parent, std::int64_t childIndex, std::span<const CountRange> child);

class PyramidBuilder {
 public:
  explicit PyramidBuilder(std::size_t channels) : channels_(channels) {}

  // Both append the tiles that they complete to `done`.
  void add(std::int64_t firstSample, std::span<const std::int32_t> counts, std::vector<Tile>& done);
  void finish(std::vector<Tile>& done);

 private:
  Tile& open(int level, std::int64_t index, std::vector<Tile>& done);
  void close(int level, std::vector<Tile>& done);

  std::size_t channels_;
  std::array<Tile, kPyramidLevels> open_;
};

}  // namespace photic
