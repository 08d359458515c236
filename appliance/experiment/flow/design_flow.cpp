#include <nlohmann/json.hpp>

#include <unordered_map>

#include "appliance/experiment/flow/compiled_design.h"
#include "appliance/experiment/flow/design_walk.h"
#include "appliance/experiment/flows.h"

namespace photic {
namespace {

Plan withoutScripts(const Plan& plan) {
  return {.name = plan.name,
          .pool = {.stage = plan.pool.stage, .pictures = plan.pool.pictures, .sounds = plan.pool.sounds}};
}

class DesignFlow final : public Flow {
 public:
  explicit DesignFlow(const Plan& plan)
      : plan_(plan),
        compiled_(*plan.design),
        scratch_{compiled_.experiment, compiled_.rig, compiled_.equipment, CompileFor::Run,
                 withoutScripts(plan)},
        book_(scratch_, plan.pool, compiled_.scriptNumbers),
        walk_(*compiled_.experiment.design, plan.choices, plan.seed, book_,
              [this](const Slot& slot, DrawKey key) { return number(slot, key); }),
        ahead_(plan.length()) {
    for (std::size_t place = 0; place < compiled_.keys.size(); ++place)
      planned_.emplace(compiled_.keys[place], place);
    // No answer has to wait for a file to be decoded.
    for (const Script& script : plan.pool.scripts) {
      for (const SoundCue& cue : script.sounds) {
        if (cue.recording) scratch_.recordings[cue.spec.file] = cue.recording;
      }
    }
  }

  Step next(Duration idle) override {
    const Step step = walk_.next(idle);
    if (std::holds_alternative<End>(step)) ahead_ = {};
    const auto* slot = std::get_if<Slot>(&step);
    if (slot == nullptr) return step;
    if (const Json variables = recordedVariables(walk_.note().variables); !variables.empty())
      variables_[slot->place] = dumpJson(variables);
    return step;
  }

  RunLength longest() const override {
    return {queued_.trials + ahead_.trials, queued_.ticks + ahead_.ticks};
  }

  std::string variablesOf(const Slot& slot) const override {
    const auto found = variables_.find(slot.place);
    return found == variables_.end() ? "" : found->second;
  }

  void onBegun(const Slot& slot, std::int64_t trial) override { walk_.outcomes().onBegun(slot, trial); }
  void onAnswer(const Answer& answer) override { walk_.outcomes().onAnswer(answer); }
  void onVerdict(std::int64_t trial, bool failed) override { walk_.outcomes().onVerdict(trial, failed); }
  void onPrecision(const std::vector<Precision>& latest) override { walk_.onPrecision(latest); }
  std::vector<std::string> takeNotes() override { return walk_.takeRemarks(); }
  bool gaveUpOnVerdicts() const override { return walk_.gaveUpOnVerdicts(); }

 private:
  // Places follow each other only while the run follows the plan, whose flashes have been counted.
  std::size_t number(const Slot& slot, DrawKey key) {
    queued_.add(plan_.pool, slot);
    const bool asPlanned = cursor_ < plan_.slots.size() && compiled_.keys[cursor_] == key &&
                           plan_.slots[cursor_].sequence == slot.sequence &&
                           plan_.slots[cursor_].ticks == slot.ticks;
    const auto planned = planned_.find(key);
    const std::size_t passed = asPlanned                   ? cursor_ + 1
                               : planned == planned_.end() ? cursor_
                                                           : planned->second + 1;
    for (; cursor_ < passed; ++cursor_) {
      ahead_.trials -= plan_.pool.isTrial(plan_.slots[cursor_].sequence) ? 1 : 0;
      ahead_.ticks -= plan_.slots[cursor_].ticks;
    }
    const bool wasPlanned = std::exchange(lastWasPlanned_, asPlanned);
    return place_ += asPlanned && wasPlanned ? 1 : 2;
  }

  const Plan& plan_;
  const CompiledDesign& compiled_;
  Compilation scratch_;
  ScriptBook book_;
  DesignWalk walk_;
  std::map<std::size_t, std::string> variables_;  // by place

  std::unordered_map<DrawKey, std::size_t> planned_;  // among the plan's slots
  std::size_t cursor_ = 0;
  std::size_t place_ = 0;
  bool lastWasPlanned_ = true;
  RunLength queued_;
  RunLength ahead_;
};

}  // namespace

std::unique_ptr<Flow> makeDesignFlow(const Plan& plan) { return std::make_unique<DesignFlow>(plan); }

}  // namespace photic
