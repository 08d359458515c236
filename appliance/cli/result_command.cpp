#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/analysis/results/result.h"
#include "appliance/cli/shared_commands.h"
#include "appliance/experiment/experiment.h"
#include "core/text.h"
#include "db/staged_file.h"

namespace photic {
namespace {

// The analysis by itself, or an experiment that has one.
AnalysisSpec analysisInFile(const std::string& path) {
  std::vector<std::string> warnings;
  const Json document = parseJsonFile(readFile(path, kMaxExperimentWithImagesBytes), path, warnings);
  for (const std::string& warning : warnings) printWarning(warning);
  const JsonValue whole(document, path, "");
  return readAnalysis(whole.fields().find("analysis").value_or(whole));
}

std::string figureOrDash(std::optional<double> value, double factor = 1) {
  return value ? fmt::format("{:.3f}", *value * factor) : "-";
}

void printResponse(double first, const results::Harmonic& response, std::string_view remark) {
  fmt::print("{:>10.5g} {:>10.3f} {:>10} {:>10}  {}\n", first, response.amplitude, figureOrDash(response.snr),
             figureOrDash(response.z), remark);
}

void printVep(const results::Vep& vep) {
  fmt::print("\n{:<8} {:<8} {:>11} {:>7} {:>10} {:>10}\n", "Eye", "Check", "Replication", "Sweeps",
             vep.peakName + " ms", vep.peakName + " uV");
  for (const results::VepTrace& trace : vep.traces)
    fmt::print("{:<8} {:<8} {:>11} {:>7} {:>10} {:>10}\n", printable(trace.eye), printable(trace.check),
               trace.replication, trace.wave.count, figureOrDash(trace.peakSeconds, 1000),
               figureOrDash(trace.amplitude));
  fmt::print("\nISCEV conditions\n");
  for (const results::StandardCondition& each : vep.conditions)
    fmt::print("{:<12}  {} ({}){}{}\n", results::nameOf(each.state), each.what, each.wanted,
               each.found.empty() ? "" : ": ", printable(each.found));
}

void printResult(const results::Result& result) {
  const results::Finding& found = result.overall;
  if (result.people.front().sessions.front().simulated) fmt::print("SIMULATED\n");
  if (result.spec.type == AnalysisSpec::Erp) {
    fmt::print("{:<28} {:>10} {:>10} {:>11} {:>7}\n", "Measure", "uV", "SE", "Latency ms", "Trials");
  } else {
    fmt::print("{:>10} {:>10} {:>10} {:>10}\n",
               result.spec.type == AnalysisSpec::Sweep ? printable(result.spec.variable) : "Hz", "uV", "SNR",
               "z");
  }
  for (std::size_t i = 0; i < found.measures.size(); ++i) {
    const results::Measure& measure = found.measures[i];
    fmt::print("{:<28} {:>10} {:>10} {:>11} {:>7}\n", printable(result.spec.measures[i].name),
               figureOrDash(measure.value), figureOrDash(measure.standardError),
               figureOrDash(measure.latencySeconds, 1000), measure.trialsOf + measure.trialsMinus);
  }
  for (const results::Harmonic& harmonic : found.tagging.harmonics)
    printResponse(harmonic.hz, harmonic, harmonic.excluded ? "excluded" : "");
  for (const results::Sweep::Step& step : found.sweep.steps)
    printResponse(step.value, step.response, step.fitted ? "fitted" : "");
  if (result.spec.type == AnalysisSpec::Tagging)
    fmt::print("Summed: {} uV\n", figureOrDash(found.tagging.summed));
  if (result.spec.type == AnalysisSpec::Sweep)
    fmt::print("Threshold: {}\n", figureOrDash(found.sweep.threshold));
  if (result.vep) printVep(*result.vep);
  fmt::print("\n{}\n", printable(results::resultMethods(result)));
  for (const std::string& warning : result.warnings) fmt::print("Warning: {}\n", printable(warning));
}

const CommandRegistration kResultCommands(
    {{"result",
      "Give the ERP, frequency tagging or sweep of one or several sessions",
      {{"ID", Parameter::OneOrMore, "The sessions' numbers"},
       {"--analysis", Parameter::Optional, "A JSON file that gives or replaces the experiment's analysis"},
       {"--out", Parameter::Optional, "Writes a printable HTML page with the figures"}},
      [](const Arguments& arguments) { return giveResult(arguments, {arguments.sessionIds("ID")}); }}});

}  // namespace

int giveResult(const Arguments& arguments, results::ResultRequest request) {
  request.withFigures = arguments.has("--out");
  if (arguments.has("--analysis")) request.analysis = analysisInFile(arguments.text("--analysis"));
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const results::Result result = results::resultOf(database, request);
  if (request.withFigures) {
    requireNotDatabase(arguments.text("--out"), arguments.database());
    writeWhole(arguments.text("--out"), results::resultPage(database, result));
  }
  arguments.json() ? printJson(results::describeResult(database, result)) : printResult(result);
  return 0;
}

}  // namespace photic
