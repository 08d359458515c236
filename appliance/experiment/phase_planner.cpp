#include "appliance/experiment/phase_planner.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/error.h"

namespace photic {
namespace {

struct Layout {
  std::vector<PhasePlacement> places;
  double margin = 0;  // rows between the screen's edge and the target nearest to it
};

// The layout in which the target `anchor` is on `anchorRow`.
Layout layOut(const DisplayMode& mode, int period, const std::vector<WantedPhase>& wanted, std::size_t anchor,
              double anchorRow) {
  const double linesPerCycle = static_cast<double>(period) * mode.vtotal;
  const double anchorFrame = std::round(-wanted[anchor].degrees / 360 * period);
  Layout layout{{}, static_cast<double>(mode.height)};
  for (const WantedPhase& target : wanted) {
    const double lag = (wanted[anchor].degrees - target.degrees) / 360 * linesPerCycle;
    double line = anchorFrame * mode.vtotal + anchorRow + std::round(lag);
    line -= linesPerCycle * std::floor(line / linesPerCycle);
    const PhasePlacement place{static_cast<int>(line / mode.vtotal), std::fmod(line, mode.vtotal)};
    layout.places.push_back(place);
    if (!target.row)
      layout.margin =
          std::min(layout.margin, std::min(place.row, mode.height - place.row) - target.height / 2);
  }
  return layout;
}

}  // namespace

std::vector<PhasePlacement> planPhases(const DisplayMode& mode, int period,
                                       const std::vector<WantedPhase>& wanted) {
  if (wanted.empty()) return {};
  const auto fixed =
      std::ranges::find_if(wanted, [](const WantedPhase& target) { return target.row.has_value(); });
  Layout best = fixed == wanted.end() ? layOut(mode, period, wanted, 0, 0)
                                      : layOut(mode, period, wanted,
                                               static_cast<std::size_t>(fixed - wanted.begin()), *fixed->row);
  for (int row = 1; fixed == wanted.end() && row < mode.height; ++row) {
    if (Layout layout = layOut(mode, period, wanted, 0, row); layout.margin > best.margin)
      best = std::move(layout);
  }
  if (best.margin < 0) {
    throw InputError(
        fmt::format("These phases do not fit on {}: a frame is {:.4g} degrees over {} lines, of which {} are "
                    "visible, and at best a "
                    "target would reach {:.0f} rows past the screen's edge. Make the targets smaller, {}or "
                    "turn whole_frames off.",
                    mode.name(), 360.0 / period, mode.vtotal, mode.height, std::ceil(-best.margin),
                    fixed == wanted.end() ? "use fewer phases, " : "leave every row to the planner, "));
  }
  return best.places;
}

}  // namespace photic
