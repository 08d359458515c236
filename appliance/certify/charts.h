#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Charts as SVG that can stand inside a page. Their colours come from the page's classes.
namespace photic {

struct BarSegment {
  std::string_view style;
  double ms = 0;
};
struct StackedBar {
  std::vector<BarSegment> segments;  // from the bottom
  std::string mark;                  // above it
};
// Bars that stand side by side over one label.
struct BarCluster {
  std::string label;
  std::vector<StackedBar> bars;
};
struct BarGroup {
  std::string label;
  std::vector<BarCluster> clusters;
};
std::string stackedBars(const std::vector<BarGroup>& groups, double highestMs, std::string_view title);

struct HistogramSeries {
  std::string_view style;
  double startMs = 0;
  double widthMs = 0;
  std::vector<std::int64_t> counts;
};
// Each series has the same area.
std::string histogramChart(const std::vector<HistogramSeries>& series, std::string_view title);

}  // namespace photic
