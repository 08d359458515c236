#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <set>

#include "appliance/cli/run_parameters.h"
#include "appliance/experiment/compiler.h"
#include "appliance/experiment/reader.h"
#include "appliance/script/luminance.h"
#include "appliance/session/devices.h"

namespace photic {
namespace {

// A design has a script for each row of a table, and most of them give the same line.
class DistinctLines {
 public:
  template <typename... Values>
  void print(fmt::format_string<Values...> format, Values&&... values) {
    const std::string line = fmt::format(format, std::forward<Values>(values)...);
    if (printed_.insert(line).second) fmt::print("{}", line);
  }

 private:
  std::set<std::string> printed_;
};

void printSounds(const Plan& plan) {
  if (!plan.pool.usesSound()) return;
  DistinctLines lines;
  fmt::print("\n{:<18} {:<14} {:<20} {:>8} {:>5} {:>9} {:>10}\n", "Sequence", "Sound", "Plays", "Level dB",
             "Ear", "Onset ms", "Length ms");
  for (const Script& sequence : plan.pool.scripts) {
    for (const SoundCue& cue : sequence.sounds) {
      lines.print("{:<18} {:<14} {:<20} {:>8.1f} {:>5} {:>9.2f} {:>10.2f}\n", printable(sequence.name),
                  printable(sequence.stimuli[cue.stimulus].label),
                  cue.recording ? printable(cue.spec.file) : fmt::format("{:g} Hz", cue.spec.frequencyHz),
                  cue.spec.levelDb, nameOf(cue.spec.ear), toMilliseconds(cue.begin), 1000 * cue.seconds());
    }
  }
}

bool isCoded(const Target& target) { return !target.requested.code.empty(); }

std::string rowText(const Target& target) { return target.row ? fmt::format("{:.0f}", *target.row) : "-"; }

template <typename Fits>
bool hasTarget(const Pool& pool, Fits fits) {
  return std::ranges::any_of(pool.scripts,
                             [&](const Script& script) { return std::ranges::any_of(script.targets, fits); });
}

void printCodedTargets(const Pool& pool) {
  if (!hasTarget(pool, isCoded)) return;
  fmt::print("\n{:<14} {:>6} {:>8} {:>6} {:>9}\n", "Coded target", "Bits", "Bits/s", "Row", "Onset ms");
  DistinctLines lines;
  for (const Script& script : pool.scripts) {
    for (const Target& target : script.targets) {
      if (!isCoded(target)) continue;
      const std::size_t bits = target.requested.code.size();
      lines.print("{:<14} {:>6} {:>8.2f} {:>6} {:>9.2f}\n", printable(target.label), bits,
                  target.achievedHz * static_cast<double>(bits), rowText(target), 1000 * target.onsetSeconds);
    }
  }
}

void printTargets(const Pool& pool) {
  if (!hasTarget(pool, std::not_fn(isCoded))) return;
  fmt::print("\n{:<18} {:<14} {:>12} {:>12} {:>13} {:>9} {:>6} {:>9}\n", "Sequence", "Target", "Requested Hz",
             "Achieved Hz", "Requested deg", "True deg", "Row", "Onset ms");
  DistinctLines lines;
  for (const Script& script : pool.scripts) {
    for (const Target& target : script.targets) {
      if (isCoded(target)) continue;
      lines.print("{:<18} {:<14} {:>12.4f} {:>12.4f} {:>13.1f} {:>9.1f} {:>6} {:>9.2f}\n",
                  printable(script.name), printable(target.label), target.requested.frequencyHz,
                  target.achievedHz, target.requested.phaseDegrees,
                  std::round(10 * target.phaseDegrees) / 10 + 0.0, rowText(target),
                  1000 * target.onsetSeconds);
    }
  }
}

// One line stands for the scripts of one name and code, with the shortest first.
void printSequences(const Pool& pool) {
  struct Line {
    const Script* shortest = nullptr;
    std::int64_t mostTicks = 0;
  };
  std::vector<Line> lines;
  std::map<std::pair<std::string, int>, std::size_t> places;
  for (const Script& script : pool.scripts) {
    const auto [place, isNew] = places.try_emplace({script.name, script.code}, lines.size());
    Line& line = isNew ? lines.emplace_back(Line{&script}) : lines[place->second];
    if (script.ticks < line.shortest->ticks) line.shortest = &script;
    line.mostTicks = std::max(line.mostTicks, script.ticks);
  }
  const Stage& stage = pool.stage;
  fmt::print("\n{:<24} {:>4} {:>12} {:>12} {:>7}\n", "Sequence", "Code", "Requested s", "Achieved s",
             "Frames");
  for (const auto& [script, mostTicks] : lines) {
    fmt::print(
        "{:<24} {:>4} {:>12.4f} {:>12.4f} {:>7}{}{}\n", printable(script->name), script->code,
        script->requestedSeconds, toSeconds(stage.span(script->ticks)),
        stage.mode ? std::to_string(script->ticks) : "-", script->rest ? "  rest" : "",
        mostTicks > script->ticks ? fmt::format("  up to {:.4f} s", toSeconds(stage.span(mostTicks))) : "");
  }
}

void printConditions(const Plan& plan) {
  std::map<std::string, int> trials;
  for (const Json& trial : describeOrder(plan)) ++trials[trial["condition"].get<std::string>()];
  if (!trials.empty()) fmt::print("\n{:<24} {:>6}\n", "Condition", "Trials");
  for (const auto& [condition, count] : trials) fmt::print("{:<24} {:>6}\n", printable(condition), count);
}

void printPlan(const Plan& plan) {
  const Stage& stage = plan.pool.stage;
  fmt::print("{}: {} trial{} in {:.3f} s, {}\n", printable(plan.name), plan.length().trials,
             plan.length().trials == 1 ? "" : "s", toSeconds(plan.duration()),
             stage.mode ? fmt::format("on {}x{} at {:.6f} Hz", stage.mode->width, stage.mode->height,
                                      stage.mode->refreshHz())
                        : "without the screen");
  if (plan.usualDuration() != plan.duration())
    fmt::print("That is the longest. With answers in good time it takes about {:.0f} s.\n",
               toSeconds(plan.usualDuration()));
  printSequences(plan.pool);
  if (plan.design) printConditions(plan);
  printTargets(plan.pool);
  printCodedTargets(plan.pool);
  printSounds(plan);
  if (const auto luminance = luminanceOf(plan.pool);
      luminance && (luminance->measured || !luminance->patterns.empty()))
    fmt::print("\n{}\n", luminanceText(*luminance));
  if (!plan.diagnostics.empty() || !plan.flickerRisks.empty()) fmt::print("\n");
  for (const std::string& warning : plan.warnings()) fmt::print("Warning: {}\n", printable(warning));
  for (const std::string& risk : plan.flickerRisks) fmt::print("Flicker risk: {}\n", printable(risk));
}

Plan compileFor(const Arguments& arguments) {
  const Rig rig = arguments.rig();
  const Experiment experiment = loadExperiment(arguments.text("EXPERIMENT"));
  Plan plan = compile(experiment, rig, expectedEquipment(experiment, rig),
                      seedFrom(arguments).value_or(experiment.seed.value_or(0)), CompileFor::Run,
                      choicesFrom(arguments));
  for (auto warning = rig.warnings.rbegin(); warning != rig.warnings.rend(); ++warning)
    plan.diagnostics.insert(plan.diagnostics.begin(), {.text = *warning});
  for (const std::string& warning : keyWarnings(rig, plan.pool))
    plan.diagnostics.push_back({.text = warning});
  return plan;
}

int check(const Arguments& arguments) {
  const Plan plan = compileFor(arguments);
  if (arguments.json()) {
    Json described = describePlan(plan);
    described["order"] = describeOrder(plan);
    printJson(described);
  } else {
    printPlan(plan);
  }
  return 0;
}

const CommandRegistration kCheckCommands({{"check",
                                           "Compile an experiment for the rig, and print what will be shown",
                                           {kExperimentParameter, kSeedParameter, kGroupParameter,
                                            kVariableParameter},
                                           check}});

}  // namespace
}  // namespace photic
