#include <fmt/format.h>

#include <algorithm>

#include "appliance/analysis/page/html.h"
#include "appliance/analysis/page/plot.h"
#include "appliance/analysis/results/iscev.h"

namespace photic::results {
namespace {

std::string titleOfTrace(const VepTrace& trace) {
  std::vector<std::string> parts;
  if (!trace.eye.empty()) parts.push_back(trace.eye + " eye");
  if (!trace.check.empty()) parts.push_back("checks of " + trace.check);
  return parts.empty() ? "All sweeps" : html::sentence(fmt::format("{}", fmt::join(parts, ", ")));
}

// All on one scale, so that they can be compared by eye.
std::string tracesFigure(const Vep& vep, const std::string& title, const std::vector<double>& seconds) {
  constexpr std::array kStyles{"first", "second", "both"};
  Plot plot("ms", "µV");
  for (const VepTrace& trace : vep.traces) {
    std::vector<Point> points;
    for (const double microvolts : trace.wave.mean) {
      points.push_back({1000 * seconds[points.size()], microvolts});
      plot.makeRoomFor(microvolts);
    }
    if (titleOfTrace(trace) == title) plot.addLine(points, kStyles.at(std::min(trace.replication, 3) - 1));
  }
  return html::figure(title, plot.markup(title));
}

}  // namespace

std::string vepMarkup(const Vep& vep, const std::vector<double>& seconds) {
  std::vector<VepTrace> traces = vep.traces;
  std::ranges::stable_sort(traces, {},
                           [](const VepTrace& trace) { return std::tie(trace.check, trace.eye); });
  std::string figures;
  std::vector<html::Row> rows;
  for (const VepTrace& trace : traces) {
    if (trace.replication == 1) figures += tracesFigure(vep, titleOfTrace(trace), seconds);
    rows.push_back({titleOfTrace(trace), std::to_string(trace.replication), std::to_string(trace.wave.count),
                    trace.peakSeconds ? fmt::format("{:.1f}", 1000 * *trace.peakSeconds) : "no peak",
                    trace.amplitude ? fmt::format("{:.1f}", *trace.amplitude) : "-"});
  }
  std::vector<html::Row> conditions;
  for (const StandardCondition& each : vep.conditions)
    conditions.push_back({each.what, std::string(nameOf(each.state)), each.wanted, each.found});

  return html::section(
             "Eyes, check sizes and replications",
             html::legend({{"first", "First replication"}, {"second", "Second"}, {"both", "Any further"}}) +
                 html::columns(figures, 2) +
                 html::table({"Trace", "Replication", "Sweeps", vep.peakName + ", ms", vep.peakName + ", µV"},
                             rows) +
                 html::paragraph(
                     fmt::format("These traces pass 1 to {:g} Hz, and positive is up. An amplitude "
                                 "counts from the opposite peak before it.",
                                 vep.lowPassHz),
                     "note")) +
         html::section(
             "ISCEV conditions",
             html::table({"Condition", "State", "Standard", "This recording"}, conditions, "facts") +
                 html::paragraph("The limits follow the 2016 edition, and have not been checked against "
                                 "its text or that of 2025. Check them before you claim conformity.",
                                 "note"));
}

}  // namespace photic::results
