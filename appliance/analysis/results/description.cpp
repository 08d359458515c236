#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "appliance/analysis/answers.h"
#include "appliance/analysis/results/result.h"
#include "db/session_reader.h"

namespace photic::results {
namespace {

Json millisecondsOrNull(std::optional<double> seconds) { return seconds ? Json(*seconds * 1000) : Json(); }

Json describeHarmonic(const Harmonic& harmonic) {
  return {{"hz", harmonic.hz},
          {"amplitude_uv", harmonic.amplitude},
          {"noise_uv", orNull(harmonic.noise)},
          {"snr", orNull(harmonic.snr)},
          {"z", orNull(harmonic.z)},
          {"phase_locking", orNull(harmonic.phaseLocking)}};
}

Json describeMeasure(const Measure& measure, const MeasureSpec& spec, bool withWaves) {
  Json out{{"name", spec.name},
           {"value_uv", orNull(measure.value)},
           {"se_uv", orNull(measure.standardError)},
           {"latency_ms", millisecondsOrNull(measure.latencySeconds)},
           {"trials", measure.trialsOf + measure.trialsMinus},
           {"trials_of", measure.trialsOf},
           {"trials_minus", measure.trialsMinus},
           {"p", orNull(measure.p)}};
  if (withWaves)
    out.update(Json{{"wave_uv", measure.difference.mean}, {"wave_se_uv", measure.difference.standardError}});
  return out;
}

Json describeFinding(const Finding& found, const AnalysisSpec& spec, bool withWaves) {
  const EpochCounts& counts = found.counts;
  Json out{{"epochs",
            {{"used", counts.used},
             {"unverified", counts.unverified},
             {"failed", counts.failed},
             {"unanswered", counts.unanswered},
             {"marked", counts.marked},
             {"gap", counts.gap},
             {"rejected", counts.rejected},
             {"twins", counts.twins}}}};
  for (std::size_t i = 0; i < found.measures.size(); ++i)
    out["measures"].push_back(describeMeasure(found.measures[i], spec.measures[i], withWaves));
  if (spec.type == AnalysisSpec::Tagging) {
    const Tagging& tagging = found.tagging;
    out.update(Json{{"trials", tagging.trials},
                    {"window_s", tagging.seconds},
                    {"summed_uv", orNull(tagging.summed)},
                    {"summed_all_uv", orNull(tagging.summedAll)},
                    {"harmonics", Json::array()}});
    for (const Harmonic& harmonic : tagging.harmonics)
      out["harmonics"].emplace_back(describeHarmonic(harmonic))["excluded"] = harmonic.excluded;
  }
  if (spec.type == AnalysisSpec::Sweep) {
    out.update(Json{{"threshold", orNull(found.sweep.threshold)}, {"steps", Json::array()}});
    for (const Sweep::Step& step : found.sweep.steps) {
      out["steps"]
          .emplace_back(Json{{"value", step.value},
                             {"trials", step.trials},
                             {"corrected_uv", step.corrected},
                             {"fitted", step.fitted}})
          .update(describeHarmonic(step.response));
    }
  }
  return out;
}

Json describeVep(const Vep& vep) {
  Json out{{"peak", vep.peakName}, {"traces", Json::array()}};
  for (const VepTrace& trace : vep.traces) {
    out["traces"].push_back({{"eye", trace.eye},
                             {"check", trace.check},
                             {"replication", trace.replication},
                             {"sweeps", trace.wave.count},
                             {"latency_ms", millisecondsOrNull(trace.peakSeconds)},
                             {"amplitude_uv", orNull(trace.amplitude)},
                             {"wave_uv", trace.wave.mean}});
  }
  for (const StandardCondition& each : vep.conditions) {
    out["conditions"].push_back({{"condition", each.what},
                                 {"state", nameOf(each.state)},
                                 {"standard", each.wanted},
                                 {"found", each.found}});
  }
  return out;
}

std::string preparationMethods(const AnalysisSpec& spec) {
  std::string text;
  for (const auto& [participant, channels] : spec.badChannels) {
    if (!channels.empty())
      text += fmt::format("Bad channels were left out{}: {}. ",
                          participant.empty() ? "" : " for " + participant, fmt::join(channels, ", "));
  }
  if (spec.averageReference) text += "The EEG was referenced to the average of its channels. ";
  if (!spec.reference.empty())
    text += fmt::format("The EEG was referenced to {}. ", fmt::join(spec.reference, " and "));
  if (spec.highPassHz > 0 || spec.lowPassHz > 0) {
    const std::string band = spec.lowPassHz == 0 ? fmt::format("above {:g}", spec.highPassHz)
                             : spec.highPassHz == 0
                                 ? fmt::format("below {:g}", spec.lowPassHz)
                                 : fmt::format("{:g} to {:g}", spec.highPassHz, spec.lowPassHz);
    text += fmt::format("A Hamming-windowed FIR filter without phase shift passed {} Hz. ", band);
  }
  return text;
}

std::string erpMethods(const AnalysisSpec& spec) {
  std::string text = fmt::format(
      "Epochs ran from {:g} to {:g} ms about the {}, less their mean from {:g} to {:g} ms. ",
      1000 * spec.epoch.from, 1000 * spec.epoch.to, spec.lockedToResponse ? "response" : "stimulus's onset",
      1000 * spec.baseline.from, 1000 * spec.baseline.to);
  constexpr std::array kTaken{"mean", "most positive value", "most negative value"};
  for (const MeasureSpec& measure : spec.measures) {
    text += fmt::format("{} is the {} from {:g} to {:g} ms at {}, of {}{}. ", measure.name,
                        kTaken.at(measure.take), 1000 * measure.window.from, 1000 * measure.window.to,
                        fmt::join(measure.channels, " and "),
                        measure.of.empty() ? "all trials" : "\"" + measure.of + "\"",
                        measure.minus.empty() ? "" : fmt::format(" minus \"{}\"", measure.minus));
  }
  return text;
}

std::string taggingMethods(const AnalysisSpec& spec) {
  return fmt::format(
      "The mean of {} was cut to whole cycles of {:g} Hz, and {}. The noise at a frequency is the mean of "
      "the 2nd to 10th bins on each side, without the largest and the smallest. {} ",
      fmt::join(spec.channels, " and "), spec.frequencyHz,
      spec.averagesSpectra ? "the trials' amplitude spectra were averaged"
                           : "the amplitude spectrum was taken of the trials' average",
      spec.type == AnalysisSpec::Tagging
          ? "The sum is of the amplitudes above the noise, over the harmonics with z > 1.64."
          : fmt::format("A line was fitted to the noise-corrected amplitudes against {}{}, from the largest "
                        "to the last with an SNR of at least 2.42. The threshold is where it reaches 0.",
                        spec.linearScale ? "" : "the logarithm of ", spec.variable));
}

}  // namespace

std::string resultMethods(const Result& result) {
  const AnalysisSpec& spec = result.spec;
  const EpochCounts& counts = result.overall.counts;
  std::string text =
      preparationMethods(spec) + (spec.type == AnalysisSpec::Erp ? erpMethods(spec) : taggingMethods(spec));
  if (spec.rejectMicrovolts)
    text +=
        fmt::format("{} epochs were rejected for more than {:g} uV from peak to peak on a channel in use. ",
                    counts.rejected, *spec.rejectMicrovolts);
  text += fmt::format("{} epochs were used.", counts.used);
  if (result.people.size() > 1)
    text += fmt::format(" The figures are means over {} participants.", result.people.size());
  return text;
}

Json describeResult(Database& database, const Result& result) {
  constexpr std::array kTypes{"erp", "tagging", "sweep"};
  Json out{{"type", kTypes.at(result.spec.type)},
           {"simulated", result.people.front().sessions.front().simulated}};
  out.update(describeFinding(result.overall, result.spec, true));
  if (!result.seconds.empty()) out["times_s"] = result.seconds;
  if (result.vep) out["vep"] = describeVep(*result.vep);
  for (const Person& person : result.people) {
    Json& described = out["participants"].emplace_back(Json{{"code", person.code}});
    described.update(describeFinding(person.finding, result.spec, false));
    for (const SessionInfo& session : person.sessions) described["sessions"].push_back(session.id);
    described["answers"] = answersOf(database, person);
  }
  out["warnings"] = result.warnings;
  out["methods"] = resultMethods(result);
  return out;
}

Json answersOf(Database& database, const Person& person) {
  AnswerSummary summary;
  for (const SessionInfo& session : person.sessions)
    SessionReader(database, session.id).forEachJudged(std::bind_front(&AnswerSummary::add, &summary));
  return summary.describe();
}

}  // namespace photic::results
