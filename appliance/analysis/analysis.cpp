#include "appliance/analysis/analysis.h"

#include <algorithm>

#include "appliance/analysis/decisions.h"
#include "appliance/analysis/report.h"
#include "appliance/analysis/session_scripts.h"
#include "appliance/script/luminance.h"
#include "appliance/timing/annotated.h"
#include "appliance/timing/display_record.h"
#include "appliance/timing/judge.h"
#include "appliance/timing/summary.h"
#include "appliance/timing/survey.h"

namespace photic {
namespace {

// From a trial's end until all of its light has surely come.
constexpr Duration kLightAllowance = 300ms;
// After this, samples that have not come are taken for lost.
constexpr Duration kSampleAllowance = 3s;
// Looking for a sensor that is not there after every short trial would keep a core busy.
constexpr Duration kSearchPeriod = 20s;

std::optional<Duration> calibratedLagOf(const SessionSetup& setup) {
  const std::optional<DisplayRecord> display = readDisplayRecord(setup.displayJson);
  return display ? display->calibratedLag : std::nullopt;
}

}  // namespace

LiveAnalysis::LiveAnalysis(const std::filesystem::path& database, SessionId id, const Pool& pool,
                           bool decodedLive)
    : database_(database, Database::IfMissing::Refuse),
      id_(id),
      pool_(pool),
      decodedLive_(decodedLive),
      light_(pool),
      reader_(database_, id),
      calibratedLag_(calibratedLagOf(database_.setup(id))),
      evidence_(reader_, pool.stage.markerMask) {}

bool LiveAnalysis::isReady(const TrialRecord& trial, Instant now) const {
  if (now == Instant::max()) return true;
  // If the disk stalls, the stored frames stall with the stored samples.
  if (evidence_.lastFrame) now = evidence_.lastFrame->shown;
  Duration length = std::max<Duration>(trial.duration, 600ms);
  // Unless a press has ended it, its answer may come later than its end.
  const Script& script = pool_.at(trial.sequence);
  if (script.question && trial.duration >= pool_.stage.span(script.ticks))
    length = std::max(length, script.question->until);
  const Instant over = trial.start + length + kLightAllowance;
  if (evidence_.info.rateHz == 0 || now > over + kSampleAllowance) return now > over;
  const std::vector<SyncPoint>& arrivals = evidence_.arrivals.points();
  return now > over && !arrivals.empty() &&
         static_cast<double>(evidence_.info.length()) >
             arrivals.back().sample + toSeconds(over - arrivals.back().time) * evidence_.info.rateHz;
}

std::vector<PlacedTrial> LiveAnalysis::update(Instant now) {
  evidence_.update(reader_);
  const std::span<const TrialRecord> trials = evidence_.trials;
  const std::size_t first = findings_.trials.size();
  std::size_t ready = first;
  while (ready < trials.size() && isReady(trials[ready], now)) ++ready;
  const std::size_t trouble =
      evidence_.lateFrames.size() + evidence_.lateUpdates.size() + evidence_.underruns.size();
  const bool news = ready > first || trouble != troubleSeen_;
  if (!news && (!decodedLive_ || trialsPlaced_ == trials.size())) return {};

  // One trial is enough to begin with, but it may be the faulty one, so learn again as more come.
  if (ready >= 2 * learntFrom_ && learntFrom_ < 16) findings_.sensor.reset();
  Judge judge(reader_, pool_, light_, evidence_, calibratedLag_, findings_);
  if (!findings_.sensor && ready > first && (ready >= 2 * learntFrom_ || now >= nextSearch_)) {
    judge.learnSensor(trials.first(ready));
    learntFrom_ = ready;
    nextSearch_ = std::min(now, Instant::max() - kSearchPeriod) + kSearchPeriod;
  }
  if (ready > first) judge.learnSound(trials[ready - 1]);
  std::vector<TrialFinding> judged;
  std::vector<TrialResult> stored;
  std::vector<PlacedTrial> placed;
  const std::optional<double> measuredHz = findings_.alignment->measuredRateHz();
  const double clockRatio = measuredHz ? *measuredHz / evidence_.info.rateHz : 1;
  const auto isLit = [&](const TrialRecord& trial) { return judge.isLit(trial); };
  const bool lagPending = !calibratedLag_ && std::ranges::none_of(trials.first(ready), isLit);
  for (std::size_t i = first; i < trials.size(); ++i) {
    const TrialRecord& trial = trials[i];
    const bool isJudged = i < ready;
    const TrialResult result = isJudged ? storedResult(judged.emplace_back(judge.judge(trial, Judge::Quick)))
                                        : judge.judgeOutputs(trial).result;
    // A long trial that has already failed should not wait for its end to say so.
    const bool failed = result.verdict == Verdict::Failed;
    if (isJudged && onJudged) onJudged(trial, result);
    if (isJudged || failed) stored.push_back(result);
    if (isJudged || (decodedLive_ && i >= trialsPlaced_ && !findings_.clock.empty()))
      placed.push_back({trial.number, trial.sequence, trial.block, result.onsetSample, isJudged, failed,
                        lagPending && isLit(trial), clockRatio});
  }
  if (news) database_.storeAnalysis(id_, {findings_.clock, summaryJson(evidence_, findings_)}, stored);
  std::ranges::move(judged, std::back_inserter(findings_.trials));
  troubleSeen_ = trouble;
  if (!findings_.clock.empty()) trialsPlaced_ = trials.size();
  return placed;
}

void ensureAnalysed(Database& database, SessionId id) {
  if (const SessionInfo info = database.session(id); info.analysed || info.state == SessionState::Running)
    return;
  analyse(database, id);
}

LightSummary analyse(Database& database, SessionId id) {
  const SessionSetup setup = database.setup(id);
  SessionReader reader(database, id);
  const std::optional<SessionScripts> scripts = scriptsOf(database, id);
  Evidence evidence(reader, scripts ? scripts->pool.stage.markerMask : UINT32_MAX);
  evidence.update(reader);

  Findings findings;
  if (scripts) {
    const SensorLight light(scripts->pool);
    Judge judge(reader, scripts->pool, light, evidence, calibratedLagOf(setup), findings);
    judge.learnSensor(evidence.trials);
    judge.refineByLight();
    if (!evidence.trials.empty()) judge.learnSound(evidence.trials.back());
    for (const TrialRecord& trial : evidence.trials)
      findings.trials.push_back(judge.judge(trial, Judge::WithEeg));
  } else {
    if (evidence.info.state != SessionState::Imported)
      findings.alignment.emplace(evidence.arrivals.points(), evidence.gaps, evidence.info.rateHz);
    findings.clock =
        findings.alignment ? findings.alignment->map() : reader.analysis().value_or(AnalysisRecord()).clock;
    judgeAnnotations(reader, evidence, findings);
  }
  survey(reader, evidence, calibratedLagOf(setup), findings);

  std::vector<TrialResult> results;
  for (const TrialFinding& trial : findings.trials) results.push_back(storedResult(trial));
  std::string methods = methodsText(setup, evidence, findings);
  if (const auto luminance = scripts ? luminanceOf(scripts->pool) : std::nullopt)
    methods += " " + luminanceText(*luminance);
  if (scripts && scripts->task) methods += decodingMethods(*scripts->task, database, id);
  database.storeAnalysis(id, {findings.clock, summaryJson(evidence, findings), methods, true}, results);
  return summariseLight(findings);
}

}  // namespace photic
