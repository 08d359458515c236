#include "appliance/analysis/decode/trials.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "appliance/analysis/report.h"
#include "appliance/analysis/results/moments.h"
#include "appliance/analysis/session_scripts.h"
#include "appliance/experiment/labels.h"
#include "appliance/experiment/task/coded_targets.h"
#include "appliance/script/box.h"
#include "db/session_reader.h"

namespace photic {

namespace decode {
namespace {

// An annotation that is no longer than this marks an instant.
constexpr double kInstantSeconds = 0.05;
constexpr std::size_t kMostClasses = 1000;

// What the trials of one sequence, or an annotation, say.
struct Meaning {
  TrialLabel label;
  std::vector<TrialLabel> candidates;  // all that flickers, attended or not
  double delaySeconds = 0;             // from the trial's onset to the one that the decoder needs
  double beginSeconds = 0;             // of the stimulus, in its sequence
  double mostSeconds = 1e9;
  std::optional<CodedTarget> code;  // the attended one, if the script holds it
  std::vector<CodedTarget> codes;   // all that it holds
};

TrialLabel labelOf(const Target& target) {
  return {TrialLabel::Flicker, target.achievedHz, target.phaseDegrees};
}

bool isErp(const TrialLabel& label) {
  return label.kind == TrialLabel::Target || label.kind == TrialLabel::Nontarget;
}

bool hasNontargets(const Pool& pool) {
  for (int sequence = 0; sequence < pool.size(); ++sequence) {
    const Script& script = pool.at(sequence);
    if (parseTrialLabel(script.label()).value_or(TrialLabel{}).kind == TrialLabel::Nontarget) return true;
  }
  return false;
}

// Of the stimulus that the loopback follows: the mirrored one, or without a patch the uppermost under the
// sensor.
double sensedOnsetSeconds(const Stage& stage, const Script& script) {
  if (script.mirror) return toSeconds(stage.span(script.mirror->begin));
  std::int64_t begin = 0;
  for (const ScreenCue& cue : script.screen) {
    const Box box = boxAround(cue.drawn.center, cue.drawn.width, cue.drawn.height);
    if (!stage.patch && box.meets(boxAround(stage.sensor, 1, 1)) && stage.sensorSize > 0) begin = cue.begin;
  }
  return toSeconds(stage.span(begin));
}

// Their delays count from the attended one's first frame.
void addCodes(const Pool& pool, const Script& script, Meaning& meaning) {
  for (std::size_t k = 0; k < script.targets.size(); ++k) {
    std::optional<CodedTarget> code = codeOf(pool.stage, script, script.targets[k]);
    if (!code) continue;
    code->delaySeconds -= meaning.beginSeconds;
    meaning.codes.push_back(*code);
    if (k == script.attended) meaning.code = code;
  }
  meaning.label = {TrialLabel::Code};
  meaning.candidates.clear();
}

// A stimulus's code counts as a flicker at the rate at which it comes round, unless codes are asked for or
// its trial is named after one.
std::optional<Meaning> meaningOf(const Pool& pool, int sequence, bool withNontargets, bool codesAskedFor) {
  const Script& script = pool.at(sequence);
  const std::optional<TrialLabel> named = parseTrialLabel(script.label());
  if (named && named->kind == TrialLabel::Rest) return Meaning{*named};
  const bool namesCode = named && named->kind == TrialLabel::Code;
  if (namesCode && script.targets.empty()) return Meaning{*named, {}, sensedOnsetSeconds(pool.stage, script)};
  // A lone flicker may well be called "target".
  if (named && isErp(*named) &&
      (script.targets.empty() || named->kind == TrialLabel::Nontarget || withNontargets)) {
    return Meaning{*named, {}, sensedOnsetSeconds(pool.stage, script)};
  }
  if (!script.attended) return std::nullopt;
  const Target& attended = script.targets[*script.attended];
  const double begin = attended.onsetSeconds - pool.stage.rowSeconds(attended.row.value_or(0));
  Meaning meaning{
      labelOf(attended), {}, begin - pool.onsetRowSeconds(sequence), begin, attended.durationSeconds};
  for (const Target& target : script.targets) meaning.candidates.push_back(labelOf(target));
  if ((namesCode || codesAskedFor) && !attended.requested.code.empty()) addCodes(pool, script, meaning);
  return meaning;
}

// A labelled trial, before the classes are known.
struct Found {
  LabelledTrial trial;
  TrialLabel label;
  const char* fault = nullptr;
  std::optional<CodedTarget> code;
};

struct Findings {
  std::vector<Found> trials;
  std::vector<TrialLabel> candidates;
  std::vector<CodedTarget> codes;  // that the scripts hold, each once
  std::int64_t unlabelled = 0;
};

void place(Found& found, const Meaning& meaning, const TrialResult& result, double rateHz, bool annotated) {
  if (result.verdict == Verdict::Failed) found.fault = "failed";
  found.trial.onsetSample = result.onsetSample + meaning.delaySeconds * rateHz;
  const double seconds = result.durationSamples / rateHz;
  if (!annotated || seconds > kInstantSeconds)
    found.trial.seconds = std::min(seconds - meaning.beginSeconds, meaning.mostSeconds);
}

std::size_t placeOfCode(const std::vector<CodedTarget>& codes, const CodedTarget& code) {
  const auto same = std::ranges::find_if(codes, [&](const CodedTarget& known) {
    return known.bits == code.bits && known.bitRateHz == code.bitRateHz;
  });
  return static_cast<std::size_t>(same - codes.begin());
}

void addCandidates(const Meaning& meaning, Findings& findings) {
  findings.candidates.insert(findings.candidates.end(), meaning.candidates.begin(), meaning.candidates.end());
  for (const CodedTarget& code : meaning.codes) {
    if (placeOfCode(findings.codes, code) == findings.codes.size()) findings.codes.push_back(code);
  }
}

void findTrials(Database& database, SessionId id, bool codesAskedFor, Findings& findings) {
  ensureAnalysed(database, id);
  const SessionSetup setup = database.setup(id);
  const std::optional<SessionScripts> scripts = scriptsOf(database, id);
  const bool annotated = !scripts;
  std::vector<std::optional<Meaning>> meanings;
  const bool withNontargets = scripts && hasNontargets(scripts->pool);
  for (int i = 0; scripts && i < scripts->pool.size(); ++i)
    meanings.push_back(meaningOf(scripts->pool, i, withNontargets, codesAskedFor));
  SessionReader reader(database, id);
  std::map<std::int64_t, TrialResult> results;
  for (TrialResult& result : reader.results()) results[result.trial] = std::move(result);
  std::set<int> seen;
  const auto first = std::ssize(findings.trials);
  for (const TrialRecord& record : reader.trials()) {
    if (record.rest) continue;
    std::optional<Meaning> meaning;
    if (!annotated)
      meaning = meanings.at(static_cast<std::size_t>(record.sequence));
    else if (const auto label = parseTrialLabel(record.label()))
      meaning = Meaning{*label};
    findings.unlabelled += !meaning;
    if (!meaning) continue;
    if (seen.insert(record.sequence).second) addCandidates(*meaning, findings);
    Found& found = findings.trials.emplace_back(
        Found{{{id, record.number, record.label()}}, meaning->label, nullptr, meaning->code});
    if (const auto result = results.find(record.number); result == results.end())
      found.fault = "not_judged";
    else
      place(found, *meaning, result->second, setup.layout.rateHz, annotated);
  }
  std::stable_sort(findings.trials.begin() + first, findings.trials.end(),
                   [](const Found& a, const Found& b) { return a.trial.onsetSample < b.trial.onsetSample; });
}

Montage commonMontage(Database& database, std::span<const SessionId> sessions) {
  if (sessions.empty()) throw InputError("Name at least one session to decode.");
  const Montage first = EegPicker(database.layout(sessions[0])).montage();
  for (const SessionId id : sessions) {
    if (std::ranges::count(sessions, id) > 1)
      throw InputError(fmt::format(
          "Session {} is named twice, so its trials would be tested on themselves. Name it once.", id));
    const Montage own = EegPicker(database.layout(id)).montage();
    if (own.names.empty()) throw InputError(fmt::format("Session {} has no EEG channels to decode.", id));
    if (own.rateHz != first.rateHz) {
      throw InputError(
          fmt::format("Session {} has {:g} samples a second, but session {} has {:g}. Decode them apart.", id,
                      own.rateHz, sessions[0], first.rateHz));
    }
    if (own.names != first.names) {
      throw InputError(
          fmt::format("Session {} has the EEG channels {}, but session {} has {}. Decode them apart.", id,
                      fmt::join(own.names, ", "), sessions[0], fmt::join(first.names, ", ")));
    }
    if (own.negated != first.negated) {
      throw InputError(fmt::format(
          "Sessions {} and {} differ in the polarity of their EEG (amplifier.polarity). Decode them apart.",
          id, sessions[0]));
    }
  }
  return first;
}

Paradigm paradigmOf(const Findings& findings, DecodeMethod method) {
  const auto countOf = [&](TrialLabel::Kind kind) {
    return std::ranges::count(findings.trials, kind, [](const Found& found) { return found.label.kind; });
  };
  const auto erp = std::ranges::count_if(findings.trials, isErp, &Found::label);
  const auto flicker = countOf(TrialLabel::Flicker), coded = countOf(TrialLabel::Code);
  if (erp + flicker + coded == 0) {
    throw InputError(
        "No trial says what the participant attended to. Trials or annotations must be named like \"target "
        "13 Hz\", \"target 9 Hz phase 90 deg\", \"target code 7\", \"target\" or \"nontarget\", or else have "
        "one "
        "flickering or mirrored stimulus. To tell two other conditions apart, name them as the classes.");
  }
  const bool codesLead = decodesCodes(method) || (method == DecodeMethod::Auto && coded > erp + flicker);
  if (coded > 0 && (codesLead || erp + flicker == 0)) return Paradigm::Cvep;
  // With trials of only one kind, a method for the other is refused later, by name.
  if (method == DecodeMethod::Auto || erp == 0 || flicker == 0)
    return erp > flicker ? Paradigm::Erp : Paradigm::Ssvep;
  return method == DecodeMethod::Lda ? Paradigm::Erp : Paradigm::Ssvep;
}

class FlickerClasses {
 public:
  FlickerClasses(const Findings& findings, bool withPhase) : withPhase_(withPhase) {
    for (const TrialLabel& label : findings.candidates) include(label);
    for (const Found& found : findings.trials) include(found.label);
    std::ranges::sort(classes, {}, [](const TrialClass& own) {
      return std::pair(own.frequencyHz, std::fmod(own.phaseDegrees.value_or(0) + 360.25, 360));
    });
  }

  std::size_t find(const TrialLabel& label) const {
    const auto same = std::ranges::find_if(classes, [&](const TrialClass& own) {
      const double apart = wrapDegrees(own.phaseDegrees.value_or(0) - label.phaseDegrees.value_or(0));
      return std::abs(own.frequencyHz - label.frequencyHz) < TrialLabel::kSameHz &&
             (!withPhase_ || std::abs(apart) < TrialLabel::kSameDegrees);
    });
    return static_cast<std::size_t>(same - classes.begin());
  }

  std::vector<TrialClass> classes;

 private:
  void include(const TrialLabel& label) {
    if (label.kind != TrialLabel::Flicker || find(label) < classes.size()) return;
    if (classes.size() == kMostClasses)
      throw InputError(fmt::format("There are more targets than the limit of {}.", kMostClasses));
    std::optional<double> phase;
    if (withPhase_ && label.phaseDegrees)
      phase = std::fmod(std::fmod(*label.phaseDegrees, 360) + 360.25, 360) - 0.25;
    classes.push_back({flickerLabel(label.frequencyHz, phase), label.frequencyHz, phase});
  }

  bool withPhase_;
};

// A class whose trials have a name of their own, such as "target 3", goes by that.
void adoptNames(TrialSet& set) {
  std::map<std::string, std::set<std::size_t>> classesOf;
  std::vector<std::set<std::string>> namesOf(set.classes.size());
  for (const LabelledTrial& trial : set.trials) {
    if (!trial.label) continue;
    classesOf[trial.id.name].insert(*trial.label);
    namesOf[*trial.label].insert(trial.id.name);
  }
  for (std::size_t k = 0; k < set.classes.size(); ++k) {
    if (namesOf[k].size() != 1) continue;
    const std::string& name = *namesOf[k].begin();
    if (classesOf[name].size() == 1 && !parseTrialLabel(name)) set.classes[k].name = name;
  }
}

// Sequences that were meant to differ, but that all mirror one target, would give a perfect accuracy.
void refuseMergedConditions(const TrialSet& set) {
  std::set<std::string> names;
  std::set<std::size_t> classes;
  for (const LabelledTrial& trial : set.trials) {
    if (!trial.label) continue;
    names.insert(trial.id.name);
    classes.insert(*trial.label);
  }
  if (set.classes.size() < 2 || classes.size() != 1 || names.size() < 2) return;
  throw InputError(fmt::format(
      "The trials named \"{}\" and \"{}\" all count as one class, {}, so no accuracy can be given. In the "
      "experiment, let each sequence's sensor mirror the target that is attended in it.",
      *names.begin(), *std::next(names.begin()), set.classes[*classes.begin()].name));
}

bool belongsTo(Paradigm paradigm, const TrialLabel& label) {
  if (paradigm == Paradigm::Erp) return isErp(label);
  return label.kind == TrialLabel::Rest ||
         label.kind == (paradigm == Paradigm::Cvep ? TrialLabel::Code : TrialLabel::Flicker);
}

void labelFlicker(Findings& findings, DecodeMethod method, TrialSet& set) {
  const FlickerClasses flicker(findings, method != DecodeMethod::Cca && method != DecodeMethod::Fbcca);
  set.classes = flicker.classes;
  for (Found& found : findings.trials) {
    if (found.label.kind != TrialLabel::Rest) found.trial.label = flicker.find(found.label);
  }
}

void labelByOwnCodes(Findings& findings, TrialSet& set) {
  if (findings.codes.size() > kMostClasses)
    throw InputError(fmt::format("There are more targets than the limit of {}.", kMostClasses));
  for (const CodedTarget& code : findings.codes)
    set.classes.push_back({.name = fmt::format("target code {}", set.classes.size() + 1), .code = code});
  for (Found& found : findings.trials) {
    if (found.label.kind == TrialLabel::Rest) continue;
    if (!found.code) {
      throw InputError(fmt::format(
          "Session {} does not hold the code of \"{}\", while other trials hold theirs. Decode them apart.",
          found.trial.id.session, found.trial.id.name));
    }
    found.trial.label = placeOfCode(findings.codes, *found.code);
    // Its code may have been on another row when it was first seen.
    found.trial.onsetSample +=
        (found.code->delaySeconds - findings.codes[*found.trial.label].delaySeconds) * set.montage.rateHz;
  }
}

void labelByCodeBook(Findings& findings, const CodeBook& book, TrialSet& set) {
  for (const CodeBook::Code& code : book.codes)
    set.classes.push_back(
        {.name = fmt::format("target code {}", code.number), .code = {{code.bits, book.bitRateHz}}});
  for (Found& found : findings.trials) {
    if (found.label.kind == TrialLabel::Rest) continue;
    const auto code = std::ranges::find(book.codes, found.label.code, &CodeBook::Code::number);
    if (code == book.codes.end()) {
      throw InputError(fmt::format("Trial {} of session {} is \"{}\", but the file of codes has no code {}.",
                                   found.trial.id.number, found.trial.id.session, found.trial.id.name,
                                   found.label.code));
    }
    found.trial.label = static_cast<std::size_t>(code - book.codes.begin());
  }
}

void labelByNames(Database& database, const EvaluationRequest& request, Findings& findings, TrialSet& set) {
  for (const SessionId id : request.sessions)
    findTrials(database, id, decodesCodes(request.method) || request.codes, findings);
  set.paradigm = paradigmOf(findings, request.method);
  findings.unlabelled += static_cast<std::int64_t>(std::erase_if(
      findings.trials, [&](const Found& found) { return !belongsTo(set.paradigm, found.label); }));
  if (set.paradigm == Paradigm::Ssvep) return labelFlicker(findings, request.method, set);
  if (set.paradigm == Paradigm::Erp) {
    set.classes = {{"nontarget"}, {"target"}};
    for (Found& found : findings.trials)
      found.trial.label = std::size_t{found.label.kind == TrialLabel::Target};
    return;
  }
  if (!findings.codes.empty()) return labelByOwnCodes(findings, set);
  if (!request.codes)
    throw InputError(
        "The trials name codes, but the recording does not hold their bits. Give a file of codes (--codes).");
  labelByCodeBook(findings, *request.codes, set);
}

// Of all the sessions, so that a class may be missing from one. They stay session by session.
std::vector<results::Moment> pooledMoments(Database& database, std::span<const SessionId> sessions,
                                           double rateHz, std::vector<SessionId>& sessionOf) {
  std::vector<results::Moment> all;
  for (const SessionId id : sessions) {
    ensureAnalysed(database, id);
    SessionReader reader(database, id);
    std::vector<results::Moment> moments = results::momentsOf(reader);
    const std::optional<SessionScripts> scripts = scriptsOf(database, id);
    for (results::Moment& moment : moments) {
      if (scripts && moment.kind != results::Moment::Event && moment.sequence != kBlank)
        moment.onsetSample +=
            rateHz * sensedOnsetSeconds(scripts->pool.stage, scripts->pool.at(moment.sequence));
    }
    std::ranges::stable_sort(moments, {}, &results::Moment::onsetSample);
    std::ranges::move(moments, std::back_inserter(all));
    sessionOf.resize(all.size(), id);
  }
  return all;
}

void labelByContrast(Database& database, const EvaluationRequest& request, Findings& findings,
                     TrialSet& set) {
  const Contrast& names = *request.classes;
  set.paradigm = Paradigm::Erp;
  std::vector<SessionId> sessionOf;
  const std::vector<results::Moment> moments =
      pooledMoments(database, request.sessions, set.montage.rateHz, sessionOf);
  std::vector<std::vector<bool>> chosen;
  for (const std::string& name : names) {
    set.classes.push_back({name});
    if (std::ranges::count(chosen.emplace_back(results::chosenBy(name, moments)), true) == 0)
      throw InputError(
          fmt::format("No trial or event is of the class \"{}\". {}", name, results::tellChoices(moments)));
  }
  for (std::size_t i = 0; i < moments.size(); ++i) {
    const results::Moment& moment = moments[i];
    if (chosen[0][i] && chosen[1][i]) {
      throw InputError(fmt::format(
          "Trial {} of session {} is of both classes, \"{}\" and \"{}\". Let them exclude each other.",
          moment.trial, sessionOf[i], names[0], names[1]));
    }
    if (!chosen[0][i] && !chosen[1][i]) {
      findings.unlabelled += moment.kind == results::Moment::Trial;
      continue;
    }
    const LabelledTrial trial{
        {sessionOf[i], moment.trial, moment.label}, std::size_t{chosen[1][i]}, moment.onsetSample};
    findings.trials.push_back({trial, {}, moment.verdict == Verdict::Failed ? "failed" : nullptr});
  }
}

}  // namespace

void TrialSet::leaveOut(const std::function<const char*(std::size_t)>& why) {
  std::vector<LabelledTrial> kept;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    if (const char* reason = why(i))
      leftOut.push_back({trials[i].id, reason});
    else
      kept.push_back(trials[i]);
  }
  trials = std::move(kept);
}

TrialSet collectTrials(Database& database, const EvaluationRequest& request) {
  TrialSet set{.montage = commonMontage(database, request.sessions)};
  for (const SessionId id : request.sessions) set.simulated |= database.session(id).simulated;
  Findings findings;
  (request.classes ? labelByContrast : labelByNames)(database, request, findings, set);
  set.unlabelled = findings.unlabelled;
  if (request.codes && set.paradigm != Paradigm::Cvep)
    throw InputError("Codes were given, but the trials to decode are not named like \"target code 7\".");
  if (request.codes && !findings.codes.empty())
    set.warnings.emplace_back(
        "The sessions hold the codes that they showed, so the file of codes was not used.");
  for (std::size_t i = 0; i < findings.trials.size(); ++i) {
    LabelledTrial& trial = findings.trials[i].trial;
    if (i + 1 < findings.trials.size() && findings.trials[i + 1].trial.id.session == trial.id.session)
      trial.nextSeconds = (findings.trials[i + 1].trial.onsetSample - trial.onsetSample) / set.montage.rateHz;
    set.trials.push_back(trial);
  }
  if (set.paradigm != Paradigm::Erp) refuseMergedConditions(set);
  if (set.paradigm != Paradigm::Erp) adoptNames(set);
  set.leaveOut([&](std::size_t i) { return findings.trials[i].fault; });
  return set;
}

}  // namespace decode
}  // namespace photic
