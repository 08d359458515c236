#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/analysis/page/html.h"
#include "appliance/analysis/page/plot.h"
#include "appliance/analysis/page/scalp_map.h"
#include "appliance/analysis/report.h"
#include "appliance/analysis/results/iscev.h"

namespace photic::results {
namespace {

std::string shown(std::optional<double> value, int decimals = 2, double factor = 1) {
  return value ? fmt::format("{:.{}f}", *value * factor, decimals) : "-";
}
std::string shown(const Json& value, int decimals, double factor) {
  return shown(value.is_number() ? std::optional(value.get<double>()) : std::nullopt, decimals, factor);
}

std::vector<Point> pointsOf(const Result& result, const Wave& wave, double errors = 0) {
  std::vector<Point> points;
  for (std::size_t i = 0; i < (errors == 0 ? wave.mean : wave.standardError).size(); ++i)
    points.push_back(
        {1000 * result.seconds[i], wave.mean[i] + (errors == 0 ? 0 : errors * wave.standardError[i])});
  return points;
}

std::string measureFigure(const Result& result, const Measure& measure, const MeasureSpec& spec) {
  Plot plot("ms", "µV");
  plot.shade(1000 * spec.window.from, 1000 * spec.window.to);
  std::vector<Point> band = pointsOf(result, measure.difference, 1);
  std::ranges::reverse_copy(pointsOf(result, measure.difference, -1), std::back_inserter(band));
  plot.addArea(band, "both");
  std::vector<std::pair<std::string_view, std::string>> legend{
      {"both", spec.of.empty() ? "All trials" : spec.of}};
  if (!spec.minus.empty()) {
    plot.addLine(pointsOf(result, measure.of), "first");
    plot.addLine(pointsOf(result, measure.minus), "second");
    legend = {{"first", spec.of}, {"second", spec.minus}, {"both", "Their difference"}};
  }
  legend.back().second += ", with its standard error";
  plot.addLine(pointsOf(result, measure.difference), "both");
  if (measure.latencySeconds) plot.addDots({{1000 * *measure.latencySeconds, *measure.value}}, "second");
  const std::string title = fmt::format("{} at {}", spec.name, fmt::join(spec.channels, " and "));
  return html::figure(
      title,
      html::legend(legend) +
          html::columns(plot.markup(title) + scalpMap(measure.scalp, spec.name + " over the scalp"), 21));
}

std::string erpPart(const Result& result) {
  std::vector<html::Row> rows;
  std::string figures;
  const bool group = result.people.size() > 1;
  for (std::size_t i = 0; i < result.spec.measures.size(); ++i) {
    const Measure& measure = result.overall.measures[i];
    const MeasureSpec& spec = result.spec.measures[i];
    rows.push_back({spec.name, shown(measure.value), shown(measure.standardError),
                    shown(measure.latencySeconds, 1, 1000),
                    spec.minus.empty() ? std::to_string(measure.trialsOf)
                                       : fmt::format("{} and {}", measure.trialsOf, measure.trialsMinus)});
    if (group) rows.back().push_back(measure.p ? fmt::format("{:.2g}", *measure.p) : "-");
    if (measure.value) figures += measureFigure(result, measure, spec);
  }
  html::Row heading{"Measure", "µV", "Standard error", "Latency, ms", "Trials"};
  if (group) heading.emplace_back("p against 0");
  return html::table(heading, rows) + figures;
}

std::string taggingPart(const Tagging& tagging) {
  Plot plot("Hz", "µV");
  std::vector<Point> spectrum;
  for (const double amplitude : tagging.spectrum)
    spectrum.push_back({tagging.firstHz + tagging.stepHz * static_cast<double>(spectrum.size()), amplitude});
  plot.addLine(spectrum, "both");
  std::vector<html::Row> rows;
  for (const Harmonic& harmonic : tagging.harmonics) {
    rows.push_back({fmt::format("{:.5g}{}", harmonic.hz, harmonic.excluded ? " (excluded)" : ""),
                    shown(harmonic.amplitude, 3), shown(harmonic.snr), shown(harmonic.z, 1),
                    shown(harmonic.phaseLocking)});
    if (!spectrum.empty() && harmonic.hz <= spectrum.back().x)
      plot.addDots({{harmonic.hz, harmonic.amplitude}}, harmonic.excluded ? "first" : "second");
  }
  return html::banner("", fmt::format("Summed response: {} µV, from {} trials of {:.4g} s",
                                      shown(tagging.summed, 3), tagging.trials, tagging.seconds)) +
         html::columns(html::figure("Amplitude spectrum", plot.markup("Amplitude spectrum")) + "<div>" +
                           html::table({"Hz", "µV", "SNR", "z", "Phase locking"}, rows) + "</div>",
                       21);
}

std::string sweepPart(const Sweep& sweep, const AnalysisSpec& spec) {
  Plot plot(spec.variable, "µV");
  if (!spec.linearScale) plot.useLogarithms();
  const auto across = [&](double value) { return spec.linearScale ? value : std::log10(value); };
  std::vector<html::Row> rows;
  std::vector<Point> line;
  if (sweep.threshold) line.push_back({across(*sweep.threshold), 0});
  for (const Sweep::Step& step : sweep.steps) {
    rows.push_back({fmt::format("{:g}", step.value), shown(step.response.amplitude, 3),
                    shown(step.response.snr), shown(step.response.z, 1), std::to_string(step.trials)});
    plot.addDots({{across(step.value), step.corrected}}, step.fitted ? "second" : "first");
    if (step.fitted)
      line.push_back({across(step.value), sweep.slope * (across(step.value) - line.front().x)});
  }
  plot.addLine(line, "both");
  return html::banner("", sweep.threshold
                              ? fmt::format("Threshold: {} = {:.3g}", spec.variable, *sweep.threshold)
                              : "No threshold was found") +
         html::legend({{"second", "Fitted"}, {"first", "Not fitted"}}) +
         html::columns(html::figure("Amplitude without the noise", plot.markup("The sweep")) + "<div>" +
                           html::table({spec.variable, "µV", "SNR", "z", "Trials"}, rows) + "</div>",
                       21);
}

std::string peoplePart(const Result& result) {
  html::Row heading{"Participant", "Used", "Failed", "No answer", "Marked", "Gap", "Rejected"};
  for (const MeasureSpec& measure : result.spec.measures) heading.push_back(measure.name);
  if (result.spec.type != AnalysisSpec::Erp)
    heading.emplace_back(result.spec.type == AnalysisSpec::Sweep ? "Threshold" : "Summed µV");
  std::vector<html::Row> rows;
  for (const Person& person : result.people) {
    const Finding& found = person.finding;
    html::Row& row = rows.emplace_back(html::Row{person.code.empty() ? "(no code)" : person.code});
    for (const int count : {found.counts.used, found.counts.failed, found.counts.unanswered,
                            found.counts.marked, found.counts.gap, found.counts.rejected})
      row.push_back(std::to_string(count));
    for (const Measure& measure : found.measures) row.push_back(shown(measure.value));
    if (found.measures.empty())
      row.push_back(
          shown(result.spec.type == AnalysisSpec::Sweep ? found.sweep.threshold : found.tagging.summed, 3));
  }
  return html::section("Epochs", html::table(heading, rows));
}

std::string behaviourPart(Database& database, const Result& result) {
  std::vector<html::Row> rows;
  for (const Person& person : result.people) {
    Json answers = answersOf(database, person);
    for (const Json& each : answers["conditions"]) {
      rows.push_back({person.code, each["condition"].get<std::string>(), each["asked"].dump(),
                      shown(each["accuracy"], 1, 100), shown(each["mean_rt"], 0, 1000),
                      shown(each["median_rt"], 0, 1000)});
    }
  }
  if (rows.empty()) return "";
  return html::section(
      "Behaviour",
      html::table({"Participant", "Condition", "Trials", "Right, %", "Mean RT, ms", "Median RT, ms"}, rows));
}

// And the methods, since the sessions' own come from the same reports.
std::string evidencePart(Database& database, const Result& result) {
  std::vector<html::Row> rows;
  std::vector<std::string> warnings;
  std::string recording;
  const auto counted = [](const Json& verdicts) {
    return fmt::format("{} / {} / {}", verdicts.value("verified", 0), verdicts.value("unverified", 0),
                       verdicts.value("failed", 0));
  };
  for (const Person& person : result.people) {
    for (const SessionInfo& session : person.sessions) {
      Json report = sessionReport(database, session.id);
      rows.push_back({fmt::format("{} ({})", session.id, nameOf(session.state)), person.code,
                      counted(report["verdicts"]), counted(report["event_verdicts"]),
                      shown(report["light"]["median_lag_ms"], 1, 1), report["frames"]["missed"].dump(),
                      std::to_string(session.samplesLost)});
      for (const Json& warning : report["warnings"])
        warnings.push_back(fmt::format("Session {}: {}", session.id, warning.get<std::string>()));
      if (recording.empty())
        recording = fmt::format("Session {}: {}", session.id, report["methods"].get<std::string>());
    }
  }
  return html::section(
             "Timing evidence",
             html::table({"Session", "Participant", "Trials", "Events", "Display lag, ms", "Missed frames",
                          "Lost samples"},
                         rows) +
                 html::paragraph("Trials and events are counted as verified / unverified / failed.", "note") +
                 html::list(warnings)) +
         html::section("Methods", html::paragraph(recording) + html::paragraph(resultMethods(result)));
}

}  // namespace

std::string resultPage(Database& database, const Result& result) {
  const SessionInfo& first = result.people.front().sessions.front();
  std::string markup =
      first.simulated ? html::paragraph("SIMULATED. No participant was recorded.", "simulated") : "";
  markup += html::list(result.warnings);
  if (result.vep) markup += vepMarkup(*result.vep, result.seconds) + "<h2>Measures</h2>";
  markup += result.spec.type == AnalysisSpec::Erp       ? erpPart(result)
            : result.spec.type == AnalysisSpec::Tagging ? taggingPart(result.overall.tagging)
                                                        : sweepPart(result.overall.sweep, result.spec);
  markup += peoplePart(result) + behaviourPart(database, result) + evidencePart(database, result);
  return html::document(first.experimentName, markup,
                        "Made by Photic, which is not a medical device. This page is no diagnosis.");
}

}  // namespace photic::results
