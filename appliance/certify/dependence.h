#pragma once

#include <array>
#include <optional>
#include <span>

// What a latency depends on, from the means of the tests.
namespace photic {

inline constexpr std::size_t kFactors = 3;

struct Observation {
  std::array<double, kFactors> levels{};  // each only names a group
  double value = 0;
};

struct FactorEffect {
  double spread = 0;        // from the lowest group's mean to the highest's
  std::optional<double> p;  // absent if there are too few observations to tell
};

// An analysis of variance with main effects only, each allowing for the others (type II), so that the grid
// may have holes.
std::array<FactorEffect, kFactors> analyseVariance(std::span<const Observation> observations);

// Two-sided, by Student's t: whether the differences' mean is 0. Nothing for fewer than two.
std::optional<double> pairedP(std::span<const double> differences);

// Pearson's r. Nothing for fewer than three pairs, or if either does not vary.
std::optional<double> correlation(std::span<const double> x, std::span<const double> y);

}  // namespace photic
