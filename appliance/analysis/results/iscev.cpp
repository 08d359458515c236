#include "appliance/analysis/results/iscev.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/session_scripts.h"
#include "appliance/dsp/statistics.h"
#include "appliance/script/monitor_curve.h"
#include "appliance/script/tones.h"
#include "core/angles.h"
#include "core/json_fields.h"
#include "core/text.h"

namespace photic::results {
namespace {

// One quantity, over all the stimuli of all the sessions.
struct Readings {
  std::vector<double> values;
  bool lacking = false;  // for one of them

  void add(std::optional<double> value) { value ? values.push_back(*value) : void(lacking = true); }
};

struct StimulusFacts {
  Readings checkDegrees;
  Readings fieldDegrees;
  Readings distanceCm;
  Readings luminance;
  Readings contrastPercent;
  Readings luminanceStepPercent;  // from the background to the pattern
  Readings lengthMs;
  Readings intervalMs;
  Readings rateHz;
};

// The defaults of a rig profile are no measurement.
struct Geometry {
  double widthMm = 0;
  double distanceMm = 0;

  double degreesOf(double pixels, const Stage& stage) const {
    return 720 / kTurn * std::atan(pixels * widthMm / stage.mode->width / 2 / distanceMm);
  }
};

std::optional<Geometry> statedGeometry(const std::string& rigJson) {
  const Json rig = Json::parse(rigJson, nullptr, false);
  if (!rig.is_object()) return std::nullopt;
  JsonFields display = JsonValue(rig, "The session's rig", "").fields().fields("display");
  const std::optional<JsonValue> width = display.find("width_mm");
  const std::optional<JsonValue> distance = display.find("distance_mm");
  if (!width || !distance) return std::nullopt;
  return Geometry{width->number(0, 1e9), distance->number(0, 1e9)};
}

void addBoard(const Stimulus& board, const Stage& stage, std::optional<Geometry> geometry,
              StimulusFacts& facts) {
  const auto degrees = [&](double pixels) {
    return geometry ? std::optional(geometry->degreesOf(pixels, stage)) : std::nullopt;
  };
  facts.checkDegrees.add(degrees(board.checkSide.value_or(board.width / board.columns)));
  facts.fieldDegrees.add(degrees(std::min({board.width, board.height, 1.0 * stage.mode->height})));
  facts.distanceCm.add(geometry ? std::optional(geometry->distanceMm / 10) : std::nullopt);
  if (stage.luminances.empty()) {
    facts.luminance.lacking = facts.contrastPercent.lacking = facts.luminanceStepPercent.lacking = true;
    return;
  }
  const MonitorCurve curve(stage.gamma, stage.luminances);
  const auto luminanceOfColor = [&](Color color) {
    return stage.luminances.back() * curve.lightOf(color).luminance();
  };
  const double mean = (luminanceOfColor(board.color) + luminanceOfColor(board.color2.value_or(kBlack))) / 2;
  facts.luminance.add(mean);
  facts.contrastPercent.add(100 * achievedContrast(board, stage).value_or(0));
  facts.luminanceStepPercent.add(100 * std::abs(luminanceOfColor(stage.background) / mean - 1));
}

void addFacts(Database& database, const VepSweeps& sweeps, StimulusFacts& facts) {
  facts.rateHz.add(sweeps.session.rateHz);
  facts.intervalMs.add(sweeps.intervalSeconds.empty() ? std::nullopt
                                                      : std::optional(1000 * median(sweeps.intervalSeconds)));
  const std::optional<SessionScripts> scripts = scriptsOf(database, sweeps.session.id);
  if (!scripts) return;
  const Pool& pool = scripts->pool;
  const std::optional<Geometry> geometry = statedGeometry(database.setup(sweeps.session.id).rigJson);
  for (const int sequence : sweeps.sequences) {
    const Script& script = pool.at(sequence);
    for (const LedCue& cue : script.leds) facts.lengthMs.add(toMilliseconds(cue.end - cue.begin));
    for (const ScreenCue& cue : script.screen) {
      if (cue.drawn.type != StimulusType::Checkerboard) continue;
      addBoard(cue.drawn, pool.stage, geometry, facts);
      facts.lengthMs.add(toMilliseconds(pool.stage.span(cue.end - cue.begin)));
    }
  }
}

std::string listed(std::vector<double> values, std::string_view unit) {
  std::ranges::sort(values);
  std::vector<std::string> texts;
  for (const double value : values) {
    if (std::string text = fmt::format("{:.4g}", std::round(100 * value) / 100);
        texts.empty() || texts.back() != text)
      texts.push_back(std::move(text));
  }
  return fmt::format("{}{}", fmt::join(texts, ", "), unit);
}

StandardCondition told(std::string what, std::string wanted, std::string found, bool met) {
  return {std::move(what), std::move(wanted), std::move(found),
          met ? StandardCondition::Met : StandardCondition::Missed};
}

// `cure` says how it could have been measured.
StandardCondition within(std::string what, const Readings& readings, double least, double most,
                         std::string_view unit, std::string_view cure = "") {
  const std::string wanted = least == 0         ? fmt::format("at most {:g}{}", most, unit)
                             : most == HUGE_VAL ? fmt::format("at least {:g}{}", least, unit)
                                                : fmt::format("{:g} to {:g}{}", least, most, unit);
  const bool met = std::ranges::all_of(readings.values, [&](double value) {
    return value >= least * (1 - 1e-6) && value <= most * (1 + 1e-6);
  });
  if (met && (readings.lacking || readings.values.empty()))
    return {std::move(what), wanted, std::string(cure)};
  return told(std::move(what), wanted, listed(readings.values, unit), met);
}

constexpr std::string_view kNeedsGeometry = "The rig must give display.width_mm and display.distance_mm";
constexpr std::string_view kNeedsPhotometer = "The monitor needs a photometer's readings";

StandardCondition checkSizes(const Readings& checks) {
  StandardCondition condition{"Check sizes", "1° and 0.25°, each ±20 %", std::string(kNeedsGeometry)};
  if (checks.lacking || checks.values.empty()) return condition;
  const auto has = [&](double degrees) {
    return std::ranges::any_of(checks.values,
                               [&](double value) { return std::abs(value / degrees - 1) <= 0.2; });
  };
  return told(condition.what, condition.wanted, listed(checks.values, "°"), has(1) && has(0.25));
}

std::vector<StandardCondition> stimulusConditions(const StimulusFacts& facts, AnalysisSpec::Iscev stimulus) {
  if (stimulus == AnalysisSpec::Flash) {
    return {within("Length of the flash", facts.lengthMs, 0, 5, " ms"),
            within("From flash to flash", facts.intervalMs, 900, 1100, " ms"),
            {"Strength of the flash", "3 cd·s/m²"},
            {"Field", "at least 20°"}};
  }
  std::vector<StandardCondition> conditions{
      checkSizes(facts.checkDegrees), within("Field", facts.fieldDegrees, 15, HUGE_VAL, "°", kNeedsGeometry),
      within("Viewing distance", facts.distanceCm, 50, 150, " cm", kNeedsGeometry),
      within("Mean luminance", facts.luminance, 40, 67, " cd/m²", kNeedsPhotometer),
      within("Michelson contrast", facts.contrastPercent, 80, HUGE_VAL, " %", kNeedsPhotometer)};
  if (stimulus == AnalysisSpec::Reversal) {
    conditions.push_back(within("From reversal to reversal", facts.intervalMs, 455, 555, " ms"));
  } else {
    conditions.push_back(within("Length of the pattern", facts.lengthMs, 180, 220, " ms"));
    conditions.push_back(within("From onset to onset", facts.intervalMs, 540, 660, " ms"));
    conditions.push_back(within("Change of mean luminance at onset", facts.luminanceStepPercent, 0, 2, " %",
                                kNeedsPhotometer));
  }
  conditions.push_back({"Evenness of the field", "within 30 %"});
  return conditions;
}

StandardCondition electrodes(const AnalysisSpec& spec) {
  const std::vector<std::string>& active = spec.measures.front().channels;
  StandardCondition condition{
      "Electrodes", "Oz against Fz",
      fmt::format("{} against the amplifier's reference", fmt::join(active, " and "))};
  if (spec.reference.empty() && !spec.averageReference) return condition;
  const std::string found = fmt::format(
      "{} against {}", fmt::join(active, " and "),
      spec.averageReference ? "the average" : fmt::format("{}", fmt::join(spec.reference, " and ")));
  return told(condition.what, condition.wanted, found, asciiLower(found) == "oz against fz");
}

std::vector<StandardCondition> recordingConditions(const StimulusFacts& facts, const AnalysisSpec& spec,
                                                   const Vep& vep) {
  Readings sweeps;
  std::map<std::pair<std::string, std::string>, int> replicationsByKind;
  std::set<std::string> eyes;
  for (const VepTrace& trace : vep.traces) {
    sweeps.add(trace.wave.count);
    replicationsByKind[{trace.eye, trace.check}] = trace.replication;
    if (!trace.eye.empty()) eyes.insert(trace.eye);
  }
  Readings replications;
  for (const auto& [kind, count] : replicationsByKind) replications.add(count);
  return {{"One eye at a time", "the other covered",
           eyes.empty() ? "No trial has a variable \"eye\""
                        : fmt::format("Asked for: {}", fmt::join(eyes, ", "))},
          electrodes(spec),
          {"Impedances", "below 5 kΩ"},
          within("Sample rate", facts.rateHz, 500, HUGE_VAL, "/s"),
          told("Band of these traces", "1 to 100 Hz or wider", fmt::format("1 to {:g} Hz", vep.lowPassHz),
               vep.lowPassHz >= 100),
          {"The amplifier's own filters", "as wide, and no notch"},
          within("Length of a sweep", {{1000 * spec.epoch.to}}, spec.iscev == AnalysisSpec::Onset ? 500 : 250,
                 HUGE_VAL, " ms"),
          within("Sweeps in each average", sweeps, 50, HUGE_VAL, ""),
          within("Averages of each kind", replications, 2, HUGE_VAL, "")};
}

}  // namespace

std::string_view nameOf(StandardCondition::State state) {
  constexpr std::array kStates{"met", "missed", "not measured"};
  return kStates.at(state);
}

std::vector<StandardCondition> iscevConditions(Database& database, std::span<const VepSweeps> sessions,
                                               const AnalysisSpec& spec, const Vep& vep) {
  StimulusFacts facts;
  int unverified = 0;
  for (const VepSweeps& sweeps : sessions) {
    addFacts(database, sweeps, facts);
    unverified += sweeps.unverified;
  }
  std::vector<StandardCondition> conditions = stimulusConditions(facts, spec.iscev);
  conditions.push_back(
      {"Time 0", "the light at the stimulus's centre",
       unverified == 0 ? "Every sweep is verified" : fmt::format("{} sweeps are unverified", unverified),
       unverified == 0 ? StandardCondition::Met : StandardCondition::NotMeasured});
  std::ranges::move(recordingConditions(facts, spec, vep), std::back_inserter(conditions));
  return conditions;
}

}  // namespace photic::results
