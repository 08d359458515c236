#include "appliance/experiment/analysis_spec.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/format/format_fields.h"
#include "appliance/experiment/formula/formula.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr double kLongestEpochSeconds = 30;
constexpr double kLongestWindowSeconds = 3600;
constexpr std::size_t kMostMeasures = 64;

TimeSpan readSpan(const JsonValue& value, double longest) {
  const std::vector<JsonValue> ends = value.isList() ? value.list() : std::vector<JsonValue>();
  if (ends.size() != 2) value.refuse("expected [from, to] in seconds");
  const TimeSpan span{ends[0].number(-longest, longest), ends[1].number(-longest, longest)};
  if (span.to < span.from) value.refuse("it ends before it begins");
  return span;
}

TimeSpan readSpanWithin(const JsonValue& value, TimeSpan epoch) {
  const TimeSpan span = readSpan(value, kLongestWindowSeconds);
  if (span.from < epoch.from || span.to > epoch.to)
    value.refuse(
        fmt::format("it must lie within the epoch, from {:g} to {:g} seconds", epoch.from, epoch.to));
  return span;
}

std::vector<std::string> readNames(const JsonValue& value) {
  std::vector<std::string> names;
  for (const JsonValue& item : value.isList() ? value.list() : std::vector{value})
    names.emplace_back(trim(item.text()));
  return names;
}

std::vector<std::string> readChannels(const JsonValue& value) {
  std::vector<std::string> names = readNames(value);
  if (names.empty()) value.refuse("name at least one channel");
  return names;
}

std::string readSelection(FormatFields& fields, const char* key) {
  const std::optional<JsonValue> value = fields.find(key);
  const std::string text(value ? trim(value->text()) : "");
  try {
    if (text.starts_with('=') && Formula::parse(text).draws())
      value->refuse("trials cannot be chosen by a draw");
  } catch (const FormulaError& error) {
    value->refuse(error.what());
  }
  return text;
}

MeasureSpec readMeasure(FormatFields fields, TimeSpan epoch) {
  MeasureSpec measure{.name = std::string(trim(fields.text("name"))),
                      .of = readSelection(fields, "of"),
                      .minus = readSelection(fields, "minus"),
                      .channels = readChannels(fields.require("channels")),
                      .window = readSpanWithin(fields.require("window"), epoch),
                      .take = fields.choice<MeasureSpec::Take>("take")};
  fields.finish();
  return measure;
}

void readBand(const JsonValue& value, AnalysisSpec& spec) {
  constexpr double kLowestHz = 0.01;
  const std::vector<JsonValue> ends = value.isList() ? value.list() : std::vector<JsonValue>();
  if (ends.size() != 2) value.refuse("expected [low, high] in Hz; null or 0 leaves that side open");
  spec.highPassHz = ends[0].isNull() ? 0 : ends[0].number(0, 20'000);
  spec.lowPassHz = ends[1].isNull() ? 0 : ends[1].number(0, 20'000);
  if (spec.lowPassHz > 0 && spec.lowPassHz <= spec.highPassHz) value.refuse("the low end must come first");
  if (spec.highPassHz > 0 && spec.highPassHz < kLowestHz)
    ends[0].refuse(fmt::format("the least is {} Hz", kLowestHz));
}

void readPreparation(FormatFields& fields, AnalysisSpec& spec) {
  if (const auto reference = fields.find("reference")) {
    spec.averageReference = reference->isText() && asciiLower(trim(reference->text())) == "average";
    if (!spec.averageReference) spec.reference = readChannels(*reference);
  }
  if (const auto band = fields.find("band")) readBand(*band, spec);
  spec.rejectMicrovolts = fields.givenNumber("reject_uv");
  const std::optional<JsonValue> bad = fields.find("bad");
  if (bad && !bad->isObject()) spec.badChannels[""] = readNames(*bad);
  if (!bad || !bad->isObject()) return;
  for (const auto& [participant, channels] : bad->members())
    spec.badChannels[participant] = readNames(channels);
}

void readErp(FormatFields& fields, AnalysisSpec& spec) {
  const std::optional<JsonValue> epoch = fields.find("epoch");
  spec.epoch = epoch ? readSpan(*epoch, kLongestEpochSeconds) : TimeSpan{-0.2, 0.8};
  const std::optional<JsonValue> baseline = fields.find("baseline");
  if (!baseline && spec.epoch.from > 0) fields.refuse("the epoch begins after 0, so give a baseline");
  spec.baseline = baseline ? readSpanWithin(*baseline, spec.epoch)
                           : TimeSpan{spec.epoch.from, std::min(0.0, spec.epoch.to)};
  spec.lockedToResponse = fields.choice<bool>("lock");
  spec.iscev = fields.choice<AnalysisSpec::Iscev>("iscev");
  const JsonValue list = fields.require("measures");
  for (const JsonValue& item : list.list()) {
    const MeasureSpec measure = readMeasure({item, Part::Measure, fields.dialect()}, spec.epoch);
    if (std::ranges::count(spec.measures, measure.name, &MeasureSpec::name) > 0)
      item.refuse(fmt::format("there is already a measure named \"{}\"", measure.name));
    spec.measures.push_back(measure);
  }
  if (spec.measures.empty() || spec.measures.size() > kMostMeasures)
    list.refuse(fmt::format("give from 1 to {} measures", kMostMeasures));
}

void readTagging(FormatFields& fields, AnalysisSpec& spec) {
  spec.of = readSelection(fields, "of");
  spec.channels = readChannels(fields.require("channels"));
  if (const auto window = fields.find("window")) spec.window = readSpan(*window, kLongestWindowSeconds);
  spec.frequencyHz = fields.number("frequency");
  spec.averagesSpectra = fields.choice<bool>("average");
  if (spec.type == AnalysisSpec::Sweep) {
    spec.variable = asciiLower(trim(fields.text("variable")));
    spec.linearScale = fields.choice<bool>("scale");
  } else {
    spec.harmonics = fields.integer("harmonics");
    spec.excludedHz = fields.givenNumber("exclude");
  }
}

}  // namespace

std::vector<std::string> AnalysisSpec::channelsNeeded() const {
  std::vector<std::string> needed;
  const auto add = [&](const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      if (std::ranges::count(needed, asciiLower(name), asciiLower) == 0) needed.push_back(name);
    }
  };
  add(channels);
  for (const MeasureSpec& measure : measures) add(measure.channels);
  add(reference);
  return needed;
}

AnalysisSpec readAnalysis(const JsonValue& value) {
  FormatFields fields(value, Part::Analysis, {kFormatVersion});
  AnalysisSpec spec{.type = fields.choice<AnalysisSpec::Type>("type")};
  fields.narrowTo(findField(Part::Analysis, "type")->choices[spec.type]);
  readPreparation(fields, spec);
  spec.type == AnalysisSpec::Erp ? readErp(fields, spec) : readTagging(fields, spec);
  fields.finish();
  return spec;
}

}  // namespace photic
