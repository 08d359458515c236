#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "core/point.h"

namespace photic {

// A chart of values against two axes, which grow to hold all that is added. A style is a class of the page.
class Plot {
 public:
  Plot(std::string across, std::string upward) : across_(std::move(across)), upward_(std::move(upward)) {}

  // The horizontal values are then powers of ten.
  void useLogarithms() { logarithmic_ = true; }
  void addLine(std::vector<Point> points, std::string_view style);
  void addDots(std::vector<Point> points, std::string_view style);
  void addArea(std::vector<Point> outline, std::string_view style);
  void makeRoomFor(double upward) {
    lowest_ = std::min(lowest_, upward);
    highest_ = std::max(highest_, upward);
  }
  // Over the whole height.
  void shade(double from, double to) { shaded_.emplace_back(from, to); }

  std::string markup(std::string_view title) const;

 private:
  struct Shape {
    enum Kind { Line, Dots, Area } kind = Line;
    std::vector<Point> points;
    std::string style;
  };

  std::string across_;
  std::string upward_;
  bool logarithmic_ = false;
  double lowest_ = 0;
  double highest_ = 0;
  std::vector<Shape> shapes_;
  std::vector<std::pair<double, double>> shaded_;
};

}  // namespace photic
