#include "appliance/analysis/page/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/page/svg.h"

namespace photic {
namespace {

constexpr double kPlotWidth = 440;
constexpr double kPlotHeight = 230;

struct Axis {
  double firstPixel = 0;
  double lastPixel = 0;
  double lowest = 0;
  double highest = 0;

  double pixelOf(double value) const {
    return firstPixel + (value - lowest) / (highest - lowest) * (lastPixel - firstPixel);
  }
  void include(double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  void widen(double share) {
    const double margin = highest > lowest ? share * (highest - lowest) : 1;
    lowest -= lowest == 0 && highest > 0 ? 0 : margin;
    highest += margin;
  }
  std::vector<double> ticks() const {
    const double step = svg::tickStep(highest - lowest, 7);
    std::vector<double> all;
    for (std::int64_t tick = std::llround(std::ceil(lowest / step));
         static_cast<double>(tick) * step <= highest; ++tick)
      all.push_back(static_cast<double>(tick) * step);
    return all;
  }
  // At 1, 2 and 5 times each power of ten.
  std::vector<double> logarithmicTicks() const {
    std::vector<double> all;
    for (auto power = static_cast<int>(std::floor(lowest)); power <= highest; ++power) {
      for (const double factor : {1, 2, 5}) {
        if (const double tick = power + std::log10(factor); tick >= lowest && tick <= highest)
          all.push_back(tick);
      }
    }
    return all;
  }
};

}  // namespace

void Plot::addLine(std::vector<Point> points, std::string_view style) {
  shapes_.push_back({Shape::Line, std::move(points), std::string(style)});
}
void Plot::addDots(std::vector<Point> points, std::string_view style) {
  shapes_.push_back({Shape::Dots, std::move(points), std::string(style)});
}
void Plot::addArea(std::vector<Point> outline, std::string_view style) {
  shapes_.push_back({Shape::Area, std::move(outline), std::string(style)});
}

std::string Plot::markup(std::string_view title) const {
  Axis x{40, kPlotWidth - 10, HUGE_VAL, -HUGE_VAL};
  Axis y{kPlotHeight - 32, 16, lowest_, highest_};
  for (const Shape& shape : shapes_) {
    for (const Point& point : shape.points) x.include(point.x), y.include(point.y);
  }
  if (x.lowest > x.highest) return "";
  x.widen(0.02);
  y.widen(0.06);

  std::string out = svg::open(kPlotWidth, kPlotHeight, title);
  for (const auto& [from, to] : shaded_) {
    out +=
        fmt::format(R"(<rect class="window" x="{:.1f}" y="{}" width="{:.1f}" height="{}"/>)", x.pixelOf(from),
                    y.lastPixel, x.pixelOf(to) - x.pixelOf(from), y.firstPixel - y.lastPixel);
  }
  for (const double tick : y.ticks())
    out += svg::line(x.firstPixel, y.pixelOf(tick), x.lastPixel, y.pixelOf(tick)) +
           svg::text(x.firstPixel - 4, y.pixelOf(tick) + 3, fmt::format("{:.4g}", tick), "end");
  for (const double tick : logarithmic_ ? x.logarithmicTicks() : x.ticks()) {
    out +=
        svg::line(x.pixelOf(tick), tick == 0 ? y.lastPixel : y.firstPixel, x.pixelOf(tick), y.firstPixel + 3);
    out += svg::text(x.pixelOf(tick), y.firstPixel + 14,
                     fmt::format("{:.5g}", logarithmic_ ? std::pow(10, tick) : tick));
  }
  out += svg::text((x.firstPixel + x.lastPixel) / 2, kPlotHeight - 4, across_) +
         svg::text(x.firstPixel - 4, 9, upward_, "end");

  for (const Shape& shape : shapes_) {
    std::string path;
    for (const Point& point : shape.points) {
      const bool moves = path.empty() || shape.kind == Shape::Dots;
      path += fmt::format("{}{:.1f} {:.1f}{}", moves ? "M" : "L", x.pixelOf(point.x), y.pixelOf(point.y),
                          shape.kind == Shape::Dots ? "h0" : "");
    }
    constexpr std::array kKinds{"line", "dots", "area"};
    if (!path.empty())
      out += fmt::format(R"(<path class="{} {}" d="{}"/>)", shape.style, kKinds.at(shape.kind), path);
  }
  return out + "</svg>";
}

}  // namespace photic
