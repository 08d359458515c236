#include "appliance/session/session.h"

#include <fmt/format.h>

#include <thread>

#include "appliance/analysis/analysis.h"
#include "appliance/analysis/report.h"
#include "appliance/analysis/session_scripts.h"
#include "appliance/bci/task_loop.h"
#include "appliance/box/health.h"
#include "appliance/engine/device_loops.h"
#include "appliance/engine/realtime.h"
#include "appliance/engine/screen_beat.h"
#include "appliance/engine/sound_loop.h"
#include "appliance/engine/timer_beat.h"
#include "appliance/experiment/design/design.h"
#include "appliance/session/acquisition.h"
#include "appliance/session/broadcast.h"
#include "appliance/session/conductor.h"
#include "appliance/session/ending.h"
#include "appliance/session/precision_watch.h"
#include "appliance/session/preparation.h"
#include "appliance/session/run_log.h"
#include "appliance/session/signature.h"
#include "appliance/session/simulated_head.h"
#include "appliance/session/sound_card.h"
#include "core/system_path.h"
#include "core/watchdog.h"

namespace photic {
namespace {

constexpr Duration kSupervisePeriod = 20ms;
constexpr Duration kJudgePeriod = 200ms;
constexpr Duration kBroadcastPeriod = 50ms;
constexpr Duration kHealthPeriod = 1s;
// In watchdog intervals. Restarting a board that has fallen silent takes many seconds.
constexpr int kAmplifierPatience = 6;
// The first trial needs a baseline before it, and the last one its response after it.
constexpr double kLeadInSeconds = 0.5;
constexpr Duration kTail = 1s;
constexpr Duration kTailAfterStop = 400ms;

}  // namespace

class Session::Run {
 public:
  Run(const EngineLock& lock, SessionRequest request)
      : request_(withSimulatedHead(std::move(request))),
        databasePath_(lock.database()),
        plan_(planFor(request_)),
        virtualClock_(request_.fast ? makeVirtualClock() : nullptr),
        clock_(virtualClock_ ? *virtualClock_ : systemClock()),
        devices_(request_.rig, plan_.pool, clock_),
        state_(fittedPlan().pool.stage, clock_) {
    const Pool& pool = plan_.pool;
    // A frame that is drawn at the last moment would leave its sound no time.
    if (devices_.display)
      screen_.emplace(*devices_.display, pool, state_,
                      pool.usesSound() ? 0ns : request_.rig.display.drawAhead);
    // Only now, since HDMI carries sound only once its mode is set.
    if (pool.usesSound()) {
      std::unique_ptr<SoundStream> stream =
          prepareSoundCard(request_.rig.audio, plan_, devices_.world, clock_);
      soundLoop_.emplace(std::move(stream), plan_.soundCard->offset, pool, state_);
    }
    PreparedSetup prepared =
        prepareSetup(lock, request_, plan_, devices_, screen_ ? screen_->measuredRefreshHz() : 0);
    PreparedTask task{request_.closedLoop};
    if (plan_.task && !task.closedLoop)
      task = prepareTask(plan_, prepared.setup, request_.sliceLength, databasePath_, prepared.warnings);
    if (request_.experiment) {
      conductor_.emplace(flowFor(request_, plan_, task.trained), pool, state_, flashGuardFor(request_, plan_),
                         [this](Showing& showing) {
                           if (screen_) screen_->prepare(showing);
                         });
      conductor_->expectShortWaits(plan_.slots);
    }
    state_.lags = {prepared.displayLag, plan_.soundCard ? plan_.soundCard->offset : 0ns};

    if (request_.rig.lsl.out)
      broadcast_.emplace(request_.rig.lsl, prepared.setup.layout, plan_.task != nullptr);
    recorder_.emplace(lock, prepared.setup);
    log_.emplace(state_, pool, request_.rig.buttons, *recorder_);
    if (request_.experiment) {
      Database database(databasePath_, Database::IfMissing::Refuse);
      keepScripts(database, id(), pool, plan_.task.get(), request_.rig.filledJson);
    }
    if (plan_.design && request_.experiment->design->awaitsPrecision)
      precision_.emplace(databasePath_, id(), *request_.experiment->analysis, clock_.now());
    warn(prepared.warnings);
    if (devices_.amplifier) {
      const bool simulated = request_.rig.amplifier.driver == AmplifierDriver::Sim;
      const SliceLoop::Setup slicing{
          request_.sliceLength,  task.closedLoop,
          request_.pulseOnBlock, fromMilliseconds(simulated ? request_.rig.sim.decoderDelayMs : 0),
          databasePath_,         request_.participant};
      slices_.emplace(slicing, plan_, devices_.amplifier->layout(), state_, *recorder_);
      acquisition_.emplace(*devices_.amplifier, *recorder_, *slices_, clock_,
                           request_.experiment ? std::nullopt : std::optional(request_.length));
    }
  }

  SessionId id() const { return recorder_->session(); }

  SessionState run() {
    {
      std::optional<MemoryLock> memory;
      if (!request_.fast) warn(realTimeWarnings(memory.emplace()));
      guarded([&] {
        startLoops();
        supervise();
      });
      endLoops();
    }
    if (acquisition_ && request_.experiment) acquisition_->closeGap();
    guarded([&] { store(); });
    noticeTrouble();
    if (screen_) warn(screen_->warnings());
    if (conductor_ && conductor_->failure()) end(SessionState::Failed, *conductor_->failure());
    if (request_.experiment)
      recorder_->add(
          EventRecord{EventKind::StimuliEnded, std::min(state_.stimuliEnded.load(), clock_.now())});
    recorder_->flush();
    if (broadcast_) finishBroadcast();
    live_.reset();
    if (const std::optional<std::string> failure = recorder_->failure()) end(SessionState::Failed, *failure);
    const Ending ending = reasons_.ending(completed_);
    recorder_->finish(ending.state, ending.message);

    analysing_ = true;
    // If this fails the recording stands, and whatever opens the session next analyses it.
    guarded([&] {
      Database database(databasePath_, Database::IfMissing::Refuse);
      ensureAnalysed(database, id());
    });
    return ending.state;
  }

  void stop() { state_.stopping = true; }
  void setPaused(bool paused) { state_.pauseWanted = paused; }
  void log(EventKind kind, const std::string& text = "") {
    recorder_->add(EventRecord{.kind = kind, .time = clock_.now(), .text = text});
  }

  SessionProgress progress() const {
    const RunLength length = conductor_ ? conductor_->expectedLength() : RunLength();
    SessionProgress progress{.paused = state_.paused,
                             .analysing = analysing_,
                             .trialsStarted = state_.trialsStarted,
                             .trialsPlanned = length.trials,
                             .framesMissed = state_.framesMissed,
                             .sequence = static_cast<int>(state_.shown.load().sequence),
                             .frame = state_.tickShown,
                             .backlog = recorder_->backlog()};
    progress.plannedSeconds = toSeconds(conductor_ ? state_.stage.span(length.ticks) : request_.length);
    progress.elapsedSeconds =
        std::min(progress.plannedSeconds,
                 conductor_ ? toSeconds(state_.stage.span(state_.ticksShown)) : acquisition_->seconds());
    return progress;
  }

  std::vector<Layer> layersShown() {
    if (!state_.stage.mode) return {};
    const ShownPlace place = state_.shown;
    std::vector<Layer> layers =
        plan_.pool.layersAt(static_cast<int>(place.sequence), state_.tickShown, place.trial);
    if (place.sequence != kBlank)
      state_.feedbackForStills.latest().addTo(layers, state_.stage, static_cast<int>(place.block),
                                              place.trial);
    return layers;
  }

 private:
  void warn(const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) log(EventKind::Warning, warning);
  }

  const Plan& fittedPlan() {
    fitPlanToDevices(plan_, request_, devices_);
    return plan_;
  }

  void end(SessionState state, const std::string& message) {
    state_.stopping = true;
    reasons_.add(state, message);
  }

  template <typename Work>
  void guarded(Work work) {
    try {
      work();
    } catch (const std::exception& error) {
      end(SessionState::Failed, error.what());
    }
  }

  template <typename Loop>
  void spawn(const std::string& name, std::optional<Priority> priority, Loop loop) {
    loops_.push_back(clock_.spawn(name, [this, priority, loop] {
      if (priority && !request_.fast) enterRealTime(*priority);
      guarded(loop);
    }));
  }

  // Virtual time stands still while the disk is slow, so nothing in it can be called hung.
  std::unique_ptr<WatchedLoop> watch(const std::string& name, int patience = 1) const {
    return request_.fast ? nullptr : std::make_unique<WatchedLoop>(name, patience);
  }

  template <typename Loop>
  void spawnWatched(const std::string& name, Priority priority, Loop loop) {
    spawn(name, priority, [this, name, loop] {
      const auto watched = watch(name);
      loop();
    });
  }

  ClosedLoop* closedLoop() { return slices_ ? slices_->closedLoop() : nullptr; }

  void startLoops() {
    if (acquisition_) {
      // The simulated amplifier computes a whole world, which must not crowd out the disk.
      const bool simulated = request_.rig.amplifier.driver == AmplifierDriver::Sim;
      spawn("amplifier", simulated ? std::nullopt : std::optional(Priority::Amplifier), [this] {
        const bool readsDisk = request_.rig.amplifier.driver == AmplifierDriver::Replay;
        const auto watched = readsDisk ? nullptr : watch("amplifier", kAmplifierPatience);
        acquisition_->run(state_.over);
      });
    }
    if (closedLoop() != nullptr) spawn("slices", std::nullopt, [this] { slices_->run(); });
    if (devices_.buttons)
      spawnWatched("buttons", Priority::Buttons, [this] { runButtonLoop(state_, *devices_.buttons); });
    if (!request_.fast) spawn("health", std::nullopt, [this] { watchHealth(); });
    if (broadcast_) {
      spawn("lsl", std::nullopt, [this] {
        for (; !state_.over; clock_.sleepFor(kBroadcastPeriod)) broadcast_->sendStored(databasePath_, id());
      });
    }
    if (!request_.experiment) return;
    if (devices_.marker)
      spawnWatched("markers", Priority::Markers, [this] { runMarkerLoop(state_, *devices_.marker); });
    if (devices_.goggles)
      spawnWatched("leds", Priority::Leds,
                   [this] { runLedLoop(state_, *devices_.goggles, request_.rig.goggles.updateHz); });
    if (soundLoop_) spawnWatched("sound", Priority::Sound, [this] { soundLoop_->run(); });
    if (screen_) spawn("pictures", std::nullopt, [this] { screen_->load(); });
    spawnWatched("frames", Priority::Frames, [this] {
      if (screen_) return screen_->run();
      TimerBeat timer(state_);
      Pacer(state_, timer).run();
    });
    if (!request_.fast) {
      spawn("verdicts", std::nullopt, [this] {
        for (; !state_.over; clock_.sleepFor(kJudgePeriod)) judge();
      });
    }
    if (precision_ && !request_.fast) {
      spawn("precision", std::nullopt, [this] {
        for (; !state_.over; clock_.sleepFor(kJudgePeriod)) estimatePrecision();
      });
    }
  }

  void endLoops() {
    state_.over = true;
    state_.markerBell->ring();
    loops_.clear();
  }

  // Not in the supervisor, since the firmware can be slow to answer.
  void watchHealth() {
    HealthWatch health;
    for (Instant due = clock_.now(); !state_.over; clock_.sleepFor(50ms)) {
      if (clock_.now() < due) continue;
      due = clock_.now() + kHealthPeriod;
      for (const HealthWarning& warning : health.update(readHealth(systemPath("sys")), clock_.now()))
        log(EventKind::Warning, warning.message);
      if (devices_.display && !devices_.display->connected())
        end(SessionState::Failed,
            "The monitor was unplugged, so the last trials may not have been seen. Check its cable and its "
            "power.");
    }
  }

  LiveAnalysis& live() {
    if (!live_) {
      live_.emplace(databasePath_, id(), plan_.pool, plan_.task != nullptr);
      if (broadcast_) live_->onJudged = std::bind_front(&Broadcast::sendJudged, &*broadcast_);
    }
    return *live_;
  }

  // An outlet that is closed drops what it has not yet sent.
  void finishBroadcast() {
    guarded([&] {
      if (request_.experiment) live().update(Instant::max());
      broadcast_->sendStored(databasePath_, id());
    });
    clock_.sleepFor(300ms);
    broadcast_.reset();
  }

  // Verdicts during the run are a service: the run goes on without them, and the final analysis makes them
  // anew.
  void judge() {
    try {
      const std::vector<PlacedTrial> trials = live().update(clock_.now());
      for (const PlacedTrial& trial : trials) {
        if (trial.judged) conductor_->judged(trial.number, trial.failed);
      }
      if (closedLoop() != nullptr) closedLoop()->onVerdicts(trials);
    } catch (const std::exception& error) {
      if (!std::exchange(judgeFailed_, true))
        log(EventKind::Warning, fmt::format("Verdicts are delayed: {}", error.what()));
    }
  }

  void estimatePrecision() {
    try {
      if (precision_->isDue(clock_.now())) precision_->estimate(clock_.now());
    } catch (const std::exception& error) {
      if (!std::exchange(precisionFailed_, true))
        log(EventKind::Warning,
            fmt::format("The result's precision is unknown, so its block may run to its end. {}",
                        error.what()));
    }
  }

  void sign() {
    if (request_.rig.marker.signature && devices_.marker)
      guarded([&] { sendSignature(*devices_.marker, plan_.pool, clock_, *recorder_); });
  }

  void conduct() {
    if (!std::exchange(conducting_, true)) sign();
    if (precision_) conductor_->estimated(precision_->latest());
    conductor_->update();
    for (const std::string& note : conductor_->takeNotes()) log(EventKind::Note, note);
  }

  void supervise() {
    const auto watched = watch("supervisor");
    std::optional<Instant> endAt;
    for (; !endAt || clock_.now() < *endAt; clock_.sleepFor(kSupervisePeriod)) {
      noteProgress();
      store();
      noticeTrouble();
      if (request_.fast) keepPaceWithDisk();
      if (conductor_ && (!acquisition_ || acquisition_->seconds() >= kLeadInSeconds) &&
          (!soundLoop_ || soundLoop_->ready()) && !state_.stopping)
        guarded([&] { conduct(); });
      if (conductor_ && conductor_->awaitsVerdicts()) log_->excuseHold();
      if (state_.paused != paused_) log((paused_ = !paused_) ? EventKind::Pause : EventKind::Resume);

      const bool drained = acquisition_ && acquisition_->ended();
      if (!endAt) {
        const bool played = state_.stimuliEnded.load() != Instant::max() && state_.questionsOpen == 0;
        completed_ = !state_.stopping && (request_.experiment ? played : drained);
        if (drained && !completed_) end(SessionState::Stopped, "The replayed file ended.");
        if (completed_ && conducting_) sign();
        if (completed_ || state_.stopping) endAt = clock_.now() + (completed_ ? kTail : kTailAfterStop);
      }
      if (endAt && (drained || !request_.experiment)) return;
    }
  }

  void noticeTrouble() {
    if (state_.stopButtonPressed) end(SessionState::Stopped, "The stop button was pressed.");
    if (const std::optional<std::string> failure = recorder_->failure()) end(SessionState::Failed, *failure);
    if (state_.overflows > 0) {
      end(SessionState::Failed,
          fmt::format("The box was too busy to log {} frames or events. Close other programs.",
                      state_.overflows.load()));
    }
    if (conductor_ && conductor_->gaveUpOnVerdicts() && !std::exchange(toldOfLateVerdicts_, true)) {
      log(EventKind::Warning,
          "Verdicts did not come in time, so some failed trials were not repeated in their block.");
    }
  }

  // Virtual time stands still while this thread waits.
  void keepPaceWithDisk() {
    const bool awaited = (conductor_ && conductor_->awaitsVerdicts()) ||
                         (closedLoop() != nullptr && closedLoop()->awaitsVerdicts());
    const bool estimateDue = precision_ && precision_->isDue(clock_.now());
    const bool verdictsDue = estimateDue || (awaited && clock_.now() >= nextJudgement_);
    if (verdictsDue || recorder_->backlog() > 0.3) recorder_->flush();
    if (verdictsDue) {
      judge();
      nextJudgement_ = clock_.now() + kJudgePeriod;
    }
    if (estimateDue) estimatePrecision();
  }

  void store() {
    log_->store([&](const Showing& showing) {
      if (std::exchange(lastPrompted_, showing.trial) != showing.trial) {
        tellOfShowing(devices_.world, showing, state_);
        if (showing.script()->question) devices_.buttons->prompt(promptFor(showing, state_));
      }
      return conductor_->onBegun(showing);
    });
  }

  SessionRequest request_;
  std::filesystem::path databasePath_;
  Plan plan_;
  std::unique_ptr<Clock> virtualClock_;
  Clock& clock_;
  Devices devices_;
  RunState state_;
  std::optional<Conductor> conductor_;
  std::optional<ScreenBeat> screen_;
  std::optional<SoundLoop> soundLoop_;
  std::optional<Recorder> recorder_;
  std::optional<RunLog> log_;
  std::optional<SliceLoop> slices_;
  std::optional<Acquisition> acquisition_;
  std::optional<Broadcast> broadcast_;
  std::optional<LiveAnalysis> live_;
  std::optional<PrecisionWatch> precision_;
  std::vector<std::unique_ptr<Task>> loops_;

  EndingReasons reasons_;
  std::atomic<bool> analysing_ = false;
  bool conducting_ = false;
  bool completed_ = false;
  bool paused_ = false;
  bool judgeFailed_ = false;
  bool precisionFailed_ = false;
  bool toldOfLateVerdicts_ = false;
  std::int64_t lastPrompted_ = 0;
  Instant nextJudgement_;
};

Session::Session(const EngineLock& lock, SessionRequest request)
    : run_(std::make_unique<Run>(lock, std::move(request))) {}
Session::~Session() = default;

SessionId Session::id() const { return run_->id(); }
SessionState Session::run() { return run_->run(); }
void Session::stop() { run_->stop(); }
void Session::setPaused(bool paused) { run_->setPaused(paused); }
void Session::note(const std::string& text) { run_->log(EventKind::Note, text); }
SessionProgress Session::progress() const { return run_->progress(); }
std::vector<Layer> Session::layersShown() { return run_->layersShown(); }

}  // namespace photic
