#include <nlohmann/json.hpp>

#include <map>

#include "appliance/experiment/compiler.h"
#include "appliance/experiment/flow/compiled_design.h"
#include "appliance/experiment/task/task.h"
#include "appliance/script/luminance.h"

namespace photic {
namespace {

constexpr std::array<std::string_view, 5> kTaskNames{"ssvep_speller", "p300_speller", "cvep_speller",
                                                     "cursor", "flicker"};

Json describe(const Target& target, std::size_t sequence) {
  return {{"label", target.label},
          {"sequence", sequence},
          {"stimulus", target.stimulus},
          {"waveform", target.requested.waveform == Waveform::Sine ? "sine" : "square"},
          {"whole_frames", target.startFrame.has_value()},
          {"code_bits", target.requested.code.empty() ? Json() : Json(target.requested.code.size())},
          {"requested_hz", target.requested.frequencyHz},
          {"achieved_hz", target.achievedHz},
          {"requested_phase_deg", target.requested.phaseDegrees},
          {"phase_deg", target.phaseDegrees},
          {"row", target.row ? Json(*target.row) : Json()},
          {"onset_s", target.onsetSeconds},
          {"duration_s", target.durationSeconds},
          {"start_frame", target.startFrame ? Json(*target.startFrame) : Json()}};
}

Json describe(const Stage& stage, const Script& sequence) {
  Json stimuli = Json::array();
  for (const ShownStimulus& stimulus : sequence.stimuli) {
    stimuli.push_back({{"type", kStimulusTypeNames[static_cast<std::size_t>(stimulus.type)]},
                       {"name", stimulus.label},
                       {"color", colorText(stimulus.color)},
                       {"onset_s", toSeconds(stimulus.begin)},
                       {"duration_s", toSeconds(stimulus.end - stimulus.begin)}});
  }
  for (const SoundCue& cue : sequence.sounds) {
    stimuli[cue.stimulus].update(Json{{"color", ""},
                                      {"frequency_hz", cue.recording ? Json() : Json(cue.spec.frequencyHz)},
                                      {"file", cue.recording ? Json(cue.spec.file) : Json()},
                                      {"level_db", cue.spec.levelDb},
                                      {"ramp_s", cue.riseSeconds},
                                      {"ear", nameOf(cue.spec.ear)}});
  }
  return {{"name", sequence.name},
          {"code", sequence.code},
          {"rest", sequence.rest},
          {"frames", stage.mode ? sequence.ticks : 0},
          {"requested_s", sequence.requestedSeconds},
          {"duration_s", toSeconds(stage.span(sequence.ticks))},
          {"stimuli", std::move(stimuli)}};
}

Json describe(const ScreenLuminance& luminance) {
  const auto& measured = luminance.measured;
  Json contrasts = Json::array();
  for (const ScreenLuminance::Pattern& pattern : luminance.patterns) {
    contrasts.push_back({{"sequence", pattern.sequence},
                         {"stimulus", pattern.stimulus},
                         {"requested", pattern.requested ? Json(*pattern.requested) : Json()},
                         {"achieved", pattern.achieved}});
  }
  return {{"gamma", luminance.gamma},
          {"black_cd_m2", measured ? Json(measured->black) : Json()},
          {"white_cd_m2", measured ? Json(measured->white) : Json()},
          {"background_cd_m2", measured ? Json(measured->background) : Json()},
          {"contrasts", std::move(contrasts)}};
}

// A design's sequence is described by its first showing, and has the targets of all.
void describeDesign(const Plan& plan, Json& out) {
  const CompiledDesign& compiled = *plan.design;
  const Design& design = *compiled.experiment.design;
  std::vector<const Script*> firsts(design.sequences.size());
  // In an order that no shuffle changes.
  std::map<std::tuple<std::size_t, std::size_t, double, std::string>, Json> targets;
  for (std::size_t number = 0; number < plan.pool.scripts.size(); ++number) {
    const std::optional<std::size_t> written = compiled.writtenAs[number];
    if (!written) continue;
    if (firsts[*written] == nullptr) firsts[*written] = &plan.pool.scripts[number];
    for (const Target& target : plan.pool.scripts[number].targets) {
      const Json described = describe(target, *written);
      targets[{*written, target.stimulus, target.achievedHz, dumpJson(described)}] = described;
    }
  }
  for (const auto& target : targets) out["targets"].push_back(target.second);
  for (std::size_t written = 0; written < firsts.size(); ++written) {
    const Script unshown;
    out["sequences"].push_back(
        describe(plan.pool.stage, firsts[written] != nullptr ? *firsts[written] : unshown));
    out["sequences"].back()["name"] = design.sequences[written].name;
  }
  out["usual_duration_s"] = toSeconds(plan.usualDuration());
  out["group"] = plan.choices.group.value_or(1);
  out["counterbalanced"] = design.counterbalanced;
  out["variables"] = recordedVariables(startingVariables(design, plan.choices));
  out["keys"] = plan.pool.stage.keys;
}

}  // namespace

Json describeOrder(const Plan& plan) {
  Json order = Json::array();
  const auto add = [&](int sequence, Json variables) {
    const Script& script = plan.pool.at(sequence);
    order.push_back(
        {{"name", script.name}, {"condition", script.label()}, {"variables", std::move(variables)}});
  };
  if (plan.design) {
    for (const CompiledDesign::Trial& trial : plan.design->order)
      add(trial.sequence, Json::parse(trial.variablesJson));
    return order;
  }
  for (const Slot& slot : plan.slots) {
    if (plan.pool.isTrial(slot.sequence)) add(slot.sequence, Json::object());
  }
  return order;
}

Json describePlan(const Plan& plan) {
  const Stage& stage = plan.pool.stage;
  Json out{{"name", plan.name},
           {"seed", plan.seed},
           {"duration_s", toSeconds(plan.duration())},
           {"trials", plan.length().trials},
           {"task", plan.task ? Json(kTaskNames[static_cast<std::size_t>(plan.task->type)]) : Json()},
           {"display", nullptr},
           {"sensor", nullptr},
           {"targets", Json::array()},
           {"sequences", Json::array()},
           {"warnings", plan.warnings()},
           {"diagnostics", Json::array()},
           {"flicker_risks", plan.flickerRisks}};
  if (const auto& mode = stage.mode) {
    out["display"] = {{"mode", mode->name()},
                      {"width", mode->width},
                      {"height", mode->height},
                      {"refresh_hz", mode->refreshHz()},
                      {"line_us", mode->lineSeconds() * 1e6}};
  }
  if (const auto luminance = luminanceOf(plan.pool)) out["luminance"] = describe(*luminance);
  if (const auto& card = plan.soundCard) {
    out["audio"] = {{"card", card->description},
                    {"rate_hz", card->rateHz},
                    {"buffer_ms", toMilliseconds(card->buffer)},
                    {"offset_ms", toMilliseconds(card->offset)}};
  }
  if (stage.patch) out["sensor"] = {{"x", stage.sensor.x}, {"y", stage.sensor.y}, {"size", stage.sensorSize}};
  if (plan.design) describeDesign(plan, out);
  for (std::size_t sequence = 0; !plan.design && sequence < plan.pool.scripts.size(); ++sequence) {
    const Script& script = plan.pool.scripts[sequence];
    for (const Target& target : script.targets) out["targets"].push_back(describe(target, sequence));
    out["sequences"].push_back(describe(stage, script));
  }
  for (const Diagnostic& diagnostic : plan.diagnostics)
    out["diagnostics"].push_back(describeDiagnostic(diagnostic));
  // A program that looks only at the warnings must not miss these.
  for (const std::string& risk : plan.flickerRisks) out["warnings"].push_back(risk);
  return out;
}

}  // namespace photic
