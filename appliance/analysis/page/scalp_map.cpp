#include "appliance/analysis/page/scalp_map.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/page/svg.h"
#include "core/scalp_position.h"

namespace photic {
namespace {

constexpr double kHeadPixels = 88;
constexpr Point kHeadCenter{130, 104};

Point pixelOnHead(Point place) {
  return {kHeadCenter.x + kHeadPixels * place.x, kHeadCenter.y - kHeadPixels * place.y};
}

// From blue through white to red.
std::string divergingColor(double share) {
  const std::array<double, 3> end =
      share < 0 ? std::array<double, 3>{0, 114, 178} : std::array<double, 3>{213, 94, 0};
  std::string color = "#";
  for (const double part : end)
    color += fmt::format("{:02x}", std::lround(255 + (part - 255) * std::abs(share)));
  return color;
}

struct Electrode {
  std::string name;
  Point place;
  double value = 0;
};

// By inverse distance, and nothing where no electrode is near enough to tell.
std::optional<double> valueAt(Point place, const std::vector<Electrode>& electrodes) {
  constexpr double kReach = 0.35;
  double sum = 0, weights = 0, nearest = kReach;
  for (const Electrode& electrode : electrodes) {
    const double distance = std::hypot(place.x - electrode.place.x, place.y - electrode.place.y);
    const double weight = 1 / std::pow(distance + 0.02, 4);
    sum += weight * electrode.value;
    weights += weight;
    nearest = std::min(nearest, distance);
  }
  return nearest < kReach && std::hypot(place.x, place.y) < 1.02 ? std::optional(sum / weights)
                                                                 : std::nullopt;
}

}  // namespace

std::string scalpMap(const std::map<std::string, double>& values, std::string_view title) {
  constexpr int kCells = 26;
  std::vector<Electrode> electrodes;
  double largest = 1e-9;
  for (const auto& [name, value] : values) {
    const std::optional<Point> place = scalpPosition(name);
    if (!place) continue;
    electrodes.push_back({name, *place, value});
    largest = std::max(largest, std::abs(value));
  }
  if (electrodes.size() < 3) return "";

  std::string out = svg::open(2 * kHeadCenter.x, 230, title);
  const double side = kHeadPixels / kCells;
  for (int row = -kCells; row <= kCells; ++row) {
    for (int column = -kCells; column <= kCells; ++column) {
      const Point place{1.0 * column / kCells, 1.0 * row / kCells};
      const std::optional<double> value = valueAt(place, electrodes);
      if (!value) continue;
      out += fmt::format(R"(<path fill="{}" d="M{:.1f} {:.1f}h{:.1f}v{:.1f}h-{:.1f}z"/>)",
                         divergingColor(*value / largest), pixelOnHead(place).x - side / 2,
                         pixelOnHead(place).y - side / 2, side + 0.4, side + 0.4, side + 0.4);
    }
  }
  out += fmt::format(
      R"(<circle class="both line" cx="{0}" cy="{1}" r="{2}"/><path class="both line" d="M{3} {4}l8 -10l8 10"/>)",
      kHeadCenter.x, kHeadCenter.y, kHeadPixels + 3, kHeadCenter.x - 8, kHeadCenter.y - kHeadPixels - 3);
  for (const Electrode& electrode : electrodes) {
    const Point pixel = pixelOnHead(electrode.place);
    out += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="1.3"/>)", pixel.x, pixel.y);
    if (electrodes.size() <= 21) out += svg::text(pixel.x, pixel.y - 4, electrode.name);
  }
  return out +
         svg::text(kHeadCenter.x, 222, fmt::format("Blue is -{0:.2g} µV, and red +{0:.2g} µV", largest)) +
         "</svg>";
}

}  // namespace photic
