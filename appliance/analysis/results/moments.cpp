#include "appliance/analysis/results/moments.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/text.h"
#include "db/marks.h"

namespace photic::results {
namespace {

using Values = std::map<std::string, Value>;

Values valuesOf(const TrialRecord& trial, const TrialResult& result, const std::string& previous) {
  Values values{
      {"sequence", trial.name}, {"picture", trial.picture}, {"response", {}}, {"rt", {}}, {"correct", {}}};
  const Json variables =
      trial.variablesJson.empty() ? Json::object() : parseJson(trial.variablesJson, "A trial's variables");
  for (const auto& [name, value] : variables.get_ref<const Json::object_t&>()) {
    Value& known = values[asciiLower(name)];
    if (value.is_number()) known = value.get<double>();
    if (value.is_boolean()) known = value.get<bool>();
    if (value.is_string()) known = value.get<std::string>();
  }
  values["condition"] = trial.label();
  values.try_emplace("previous", previous);
  if (const std::optional<AnswerResult>& answer = result.answer) {
    values["response"] = answer->key;
    values["rt"] = answer->reactionSeconds ? Value(*answer->reactionSeconds) : Value();
    values["correct"] = answer->correct ? Value(*answer->correct) : Value();
  }
  return values;
}

struct ByContent {
  bool operator()(const std::shared_ptr<const Values>& a, const std::shared_ptr<const Values>& b) const {
    return *a < *b;
  }
};

class MomentScope final : public Scope {
 public:
  explicit MomentScope(const Moment& moment) : moment_(moment) {}

  Value valueOf(const std::string& name) const override {
    if (name == "event") return moment_.label;
    const auto found = moment_.variables->find(name);
    return found == moment_.variables->end() ? Value() : found->second;
  }
  Random randomFor(int /*draw*/) const override { throw FormulaError("trials cannot be chosen by a draw"); }
  Value dealFrom(const std::string& /*pool*/, int /*draw*/) const override {
    throw FormulaError("trials cannot be chosen by a draw");
  }

 private:
  const Moment& moment_;
};

template <typename Test>
std::vector<bool> chosenIf(const std::vector<Moment>& moments, const Test& test) {
  std::vector<bool> chosen;
  for (const Moment& moment : moments) chosen.push_back(test(moment));
  return chosen;
}

// One that names `event` chooses among the events, and any other among the trials.
std::vector<bool> chosenByFormula(const std::string& text, const std::vector<Moment>& moments) try {
  const Formula formula = Formula::parse(text);
  for (const std::string& name : formula.names()) {
    const auto has = [&](const Moment& moment) { return moment.variables->contains(name); };
    if (name != "event" && !moments.empty() && std::ranges::none_of(moments, has))
      throw FormulaError(fmt::format("no trial has a variable \"{}\"", name));
  }
  const Moment::Kind kind = formula.names().contains("event") ? Moment::Event : Moment::Trial;
  return chosenIf(moments, [&](const Moment& moment) {
    const std::optional<bool> truth =
        moment.kind == kind ? truthOf(formula.evaluate(MomentScope(moment))) : false;
    if (!truth) throw FormulaError("it must give true or false");
    return *truth;
  });
} catch (const FormulaError& error) {
  throw InputError(fmt::format("The analysis chooses trials by \"{}\", but {}. {}", text, error.what(),
                               tellChoices(moments)));
}

}  // namespace

std::vector<Moment> momentsOf(SessionReader& reader) {
  std::vector<Moment> moments;
  std::set<std::shared_ptr<const Values>, ByContent> known;  // most trials have the values of an earlier one
  std::string previous;
  std::size_t firstOpen = 0;
  // An imported annotation without a length lasts until the next.
  const auto closeOpen = [&](double end) {
    for (; firstOpen < moments.size(); ++firstOpen)
      moments[firstOpen].durationSamples = end - moments[firstOpen].onsetSample;
  };
  reader.forEachJudged([&](const TrialRecord& trial, const TrialResult& result) {
    if (!std::isfinite(result.onsetSample)) return;
    closeOpen(result.onsetSample);
    // A mark spoils only the epochs that reach it, which may be shorter than their trials.
    const bool onlyMarked = result.faults.size() == 1 && result.faults[0] == kMarkedFault;
    const Moment whole{
        .kind = trial.rest ? Moment::Rest : Moment::Trial,
        .label = trial.label(),
        .sequence = trial.sequence,
        .verdict = onlyMarked ? Verdict::Unverified : result.verdict,
        .onsetSample = result.onsetSample,
        .durationSamples = result.durationSamples,
        .responseSample = result.answer ? result.answer->sample : std::nullopt,
        .variables = *known.insert(std::make_shared<const Values>(valuesOf(trial, result, previous))).first,
        .trial = trial.number};
    moments.push_back(whole);
    if (!trial.rest) previous = trial.label();
    for (const EventResult& event : result.events) {
      if (!std::isfinite(event.onsetSample)) continue;
      moments.push_back({Moment::Event, event.name, whole.sequence, event.verdict, event.onsetSample,
                         whole.onsetSample + whole.durationSamples - event.onsetSample, whole.responseSample,
                         whole.variables, whole.trial});
    }
    if (result.durationSamples > 1) firstOpen = moments.size();
  });
  closeOpen(static_cast<double>(reader.info().length()));
  return moments;
}

std::vector<bool> chosenBy(const std::string& text, const std::vector<Moment>& moments) {
  if (text.empty())
    return chosenIf(moments, [](const Moment& moment) { return moment.kind == Moment::Trial; });
  if (text.starts_with('=')) return chosenByFormula(text, moments);
  // A stimulus's event has its trial's name by default, and must not count beside it.
  for (const bool anyCase : {false, true}) {
    for (const Moment::Kind kind : {Moment::Event, Moment::Trial, Moment::Rest}) {
      const auto named = [&](const Moment& moment) {
        return moment.kind == kind &&
               (anyCase ? asciiLower(moment.label) == asciiLower(text) : moment.label == text);
      };
      if (std::ranges::any_of(moments, named)) return chosenIf(moments, named);
    }
  }
  if (text.find_first_of("=<>") != std::string::npos) return chosenByFormula("=" + text, moments);
  return chosenIf(moments, [&](const Moment& moment) {
    return moment.kind == Moment::Trial && valueText(moment.variables->at("sequence")) == text;
  });
}

std::string tellChoices(const std::vector<Moment>& moments) {
  constexpr std::size_t kMostTold = 30;
  std::set<std::string> labels;
  std::set<std::string> variables;
  for (const Moment& moment : moments) {
    if (moment.kind != Moment::Rest && labels.size() < kMostTold) labels.insert(moment.label);
    for (const auto& variable : *moment.variables) variables.insert(variable.first);
  }
  if (labels.empty()) return "There are no trials.";
  return fmt::format("The conditions and events are \"{}\", and the variables are {}.",
                     fmt::join(labels, "\", \""), fmt::join(variables, ", "));
}

}  // namespace photic::results
