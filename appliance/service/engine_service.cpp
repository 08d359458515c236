#include "appliance/service/engine_service.h"

#include <nlohmann/json.hpp>
#include <pthread.h>

#include <algorithm>

#include "appliance/analysis/calibration.h"
#include "appliance/box/credentials.h"
#include "appliance/box/grey_screen.h"
#include "appliance/doctor/selftest/selftest.h"
#include "appliance/experiment/reader.h"
#include "appliance/service/certify_order.h"
#include "appliance/service/device_checks.h"
#include "appliance/service/output_test.h"
#include "core/clock.h"
#include "core/watchdog.h"
#include "db/maintenance.h"

namespace photic {
namespace {

constexpr Duration kUnwatchedSignalEnds = 15s;
constexpr Duration kForgottenGreyEnds = 3600s;  // long enough for a monitor to warm up

bool isAdministration(EngineOrder::Command command) {
  return command == EngineOrder::Date || command == EngineOrder::Shutdown || command == EngineOrder::Restart;
}

bool isStored(std::optional<RunKind> kind) { return kind && !isScratch(*kind); }

SessionRequest sessionRequest(const EngineCall& call, Rig rig) {
  const StartOrder start = call.order().start;
  SessionRequest request{.rig = std::move(rig),
                         .length = fromSeconds(start.seconds),
                         .participant = start.participant,
                         .seed = start.seed,
                         .choices = start.choices,
                         .fast = start.fast,
                         .acceptFlickerRisk = start.acceptFlickerRisk};
  if (!call.experiment().empty()) request.experiment = readExperiment(call.experiment(), "Experiment");
  return request;
}

// A viewer may still be reading the last one.
void dropOldScratchSessions(Database& scratch) {
  const std::vector<SessionInfo> sessions = scratch.sessions();
  for (std::size_t i = 0; i + 1 < sessions.size(); ++i) deleteSession(scratch, sessions[i].id);
}

// So that an output's test is timed, and warned about, as a stored session would be.
void copyCalibration(const std::filesystem::path& from, Database& scratch) {
  std::optional<Calibration> calibration = Database(from, Database::IfMissing::Refuse).calibration();
  if (!calibration) return scratch.dropCalibration();
  calibration->session = 0;
  scratch.storeCalibration(*calibration);
}

// For work that opens the rig's devices.
template <typename Open>
auto opening(const Open& open) {
  try {
    return open();
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    throw RigNotReady(error.what());
  }
}

// Tells `photic lights-off --in-use` what to switch off if the engine dies.
class RigInUse {
 public:
  RigInUse(const ServiceFiles& files, const Rig& rig) : file_(files.rigInUse()) {
    if (rig.goggles.real() || rig.marker.driver == MarkerDriver::Gpio)
      replaceFile(file_, rig.json, std::filesystem::perms{0600});
  }
  ~RigInUse() {
    std::error_code ignored;
    std::filesystem::remove(file_, ignored);
  }
  RigInUse(const RigInUse&) = delete;
  RigInUse& operator=(const RigInUse&) = delete;

 private:
  std::filesystem::path file_;
};

}  // namespace

EngineService::EngineService(const EngineLock& lock, ServiceFiles files, BoxRole role)
    : lock_(lock),
      files_(std::move(files)),
      scratchLock_(files_.scratchDatabase()),
      listener_(files_.workFolder()),
      box_(files_, role),
      worker_([this] { carryOutOrders(); }),
      answerer_([this] { answerCalls(); }),
      watcher_([this](const std::stop_token& stop) { watchForViewers(stop); }) {}

EngineService::~EngineService() { close(); }

void EngineService::close() {
  listener_.close();
  const std::lock_guard lock(mutex_);
  closing_ = true;
  stopAll();
  changed_.notify_all();
}

void EngineService::answerCalls() {
  while (std::optional<EngineCall> call = listener_.next()) {
    try {
      const std::lock_guard lock(mutex_);
      answer(*call);
    } catch (const std::exception& error) {
      call->fail(error);
    }
  }
}

void EngineService::answer(EngineCall& call) {
  const EngineOrder order = call.order();
  const EngineOrder::Command command = order.command;
  // The web process calls only for those whom it has let in.
  box_.noteBrowser();
  if (command == EngineOrder::Box) return call.reply(box_.describe());
  if (command == EngineOrder::Screen) {
    return call.reply(
        {{"run", status()},
         {"layers", describeLayers(session_ != nullptr ? session_->layersShown() : std::vector<Layer>())}});
  }
  if (command == EngineOrder::Start) return admit(call, order.start.kind);
  if (command == EngineOrder::Doctor && underWay_ == RunKind::Test)
    throw BusyError("An output is being tested. Look again when that has ended.");
  if (command == EngineOrder::Doctor || command == EngineOrder::Impedance || command == EngineOrder::Grey ||
      command == EngineOrder::Streams || isAdministration(command))
    return admit(call, std::nullopt);

  if (command == EngineOrder::Stop) stopAll();
  if (command == EngineOrder::EndSignal && underWay_ == RunKind::Signal) stopRun();
  if (command == EngineOrder::Pause || command == EngineOrder::Resume) {
    runningSession().setPaused(command == EngineOrder::Pause);
    status_->pauseWanted = command == EngineOrder::Pause;
  }
  if (command == EngineOrder::Note) {
    if (runningSession().progress().analysing) throw InputError("The recording has ended.");
    runningSession().note(order.note);
  }
  call.reply(status());
}

void EngineService::admit(EngineCall& call, std::optional<RunKind> kind) {
  if (underWay_ == RunKind::Certification)
    throw BusyError("A certification is running. Stop it first, or wait until it has ended.");
  if (underWay_ == RunKind::SelfTest)
    throw BusyError("The rig is being checked. Stop that first, or wait until it has ended.");
  if (isStored(underWay_) || std::ranges::any_of(orders_, isStored, &Order::kind))
    throw BusyError("A session is running. Stop it first, or wait until it has ended.");
  if (kind == RunKind::Signal) {
    lastViewed_ = systemClock().now();
    if (session_ != nullptr && !stopWanted_) return call.reply(status());
  } else {
    stopRun();
  }
  orders_.push_back({std::move(call), kind});
  changed_.notify_all();
}

void EngineService::stopRun() {
  stopWanted_ = true;
  if (session_ != nullptr) session_->stop();
  if (certifier_ != nullptr) certifier_->stop();
  if (selfTest_ != nullptr) selfTest_->stop();
  changed_.notify_all();
}

void EngineService::stopAll() {
  stopRun();
  for (Order& order : orders_) {
    if (order.kind) order.call.fail(BusyError("It was stopped before it began."));
  }
  std::erase_if(orders_, [](const Order& order) { return order.kind.has_value(); });
}

Session& EngineService::runningSession() const {
  if (session_ == nullptr) throw InputError("No session is running.");
  return *session_;
}

Json EngineService::status() {
  if (session_ != nullptr) status_->progress = session_->progress();
  if (certifier_ != nullptr) status_->certification = certifier_->progress();
  if (selfTest_ != nullptr) status_->selfTest = selfTest_->progress();
  return status_ ? describeRun(*status_) : Json();
}

void EngineService::carryOutOrders() {
  pthread_setname_np(pthread_self(), "hardware");
  for (;;) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !orders_.empty(); });
    if (closing_) return;
    Order order = std::move(orders_.front());
    orders_.pop_front();
    underWay_ = order.kind;
    // What was asked for meanwhile must not wait behind a scratch run.
    stopWanted_ = !isStored(order.kind) && std::ranges::any_of(orders_, [](const Order& next) {
      return next.kind != RunKind::Signal;
    });
    lock.unlock();
    try {
      carryOut(order);
    } catch (const std::exception& error) {
      lock.lock();
      underWay_.reset();
      order.call.fail(error);
    }
  }
}

void EngineService::carryOut(Order& order) {
  const EngineOrder asked = order.call.order();
  if (asked.command == EngineOrder::Date) {
    box_.setDateAsOf(asked.unixSeconds, Instant(fromSeconds(asked.askedSeconds)));
    return order.call.reply({});
  }
  if (isAdministration(asked.command)) {
    box_.goDown(asked.command == EngineOrder::Restart ? PowerAction::Restart : PowerAction::ShutDown);
    return order.call.reply({});
  }
  const BoxKeeper::InUse inUse(box_);
  if (order.kind == RunKind::Certification) return certify(order.call);
  if (order.kind == RunKind::SelfTest) return selfTest(order.call);
  if (asked.command == EngineOrder::Grey) return showGreys(order);
  if (order.kind) return run(order.call, *order.kind);
  order.call.reply(opening([&] { return checkDevices(asked.command, files_.rig()); }));
}

void EngineService::run(EngineCall& call, RunKind kind) {
  const EngineLock& lock = isScratch(kind) ? scratchLock_ : lock_;
  Database database(lock.database(), Database::IfMissing::Refuse);
  if (isScratch(kind)) dropOldScratchSessions(database);
  if (kind == RunKind::Test) copyCalibration(lock_.database(), database);
  const bool readsMarkersBack = call.order().start.readMarkersBack;
  SessionRequest request = sessionRequest(call, files_.rig());
  const RigInUse rigInUse(files_, request.rig);
  auto session = opening([&] { return std::make_unique<Session>(lock, std::move(request)); });
  const SessionInfo info = database.session(session->id());
  begin(*session, {randomSecret(8), kind, info.id, info.participant, info.experimentName, info.simulated},
        call);

  SessionState outcome = SessionState::Failed;
  std::string message;
  try {
    outcome = session->run();
    message = database.session(info.id).message;
    if (kind == RunKind::Calibration && outcome == SessionState::Completed) calibrateFrom(database, info.id);
    if (readsMarkersBack && outcome == SessionState::Completed) requireMarkersReadBack(database, info.id);
  } catch (const std::exception& error) {
    outcome = SessionState::Failed;
    message = error.what();
  }

  std::unique_lock guard(mutex_);
  status_->progress = std::exchange(session_, nullptr)->progress();
  guard.unlock();
  session.reset();
  guard.lock();
  status_->outcome = outcome;
  status_->message = std::move(message);
  underWay_.reset();
}

void EngineService::certify(EngineCall& call) {
  const Rig rig = files_.rig();
  const RigInUse rigInUse(files_, rig);
  Certifier certifier(lock_, readCertifyOrder(parseJson(call.order().start.certifyBody, "The request"), rig));
  std::unique_lock guard(mutex_);
  status_ =
      RunStatus{.id = randomSecret(8), .kind = RunKind::Certification, .simulated = certifier.simulated()};
  certifier_ = &certifier;
  if (stopWanted_) certifier.stop();
  call.reply(status());
  guard.unlock();

  SessionState outcome = SessionState::Failed;
  std::string message;
  try {
    const bool completed = certifier.run().state == Certificate::State::Completed;
    outcome = completed ? SessionState::Completed : SessionState::Stopped;
  } catch (const std::exception& error) {
    message = error.what();
  }

  guard.lock();
  status_->certification = std::exchange(certifier_, nullptr)->progress();
  status_->outcome = outcome;
  status_->message = std::move(message);
  underWay_.reset();
}

void EngineService::selfTest(EngineCall& call) {
  const Rig rig = files_.rig();
  const RigInUse rigInUse(files_, rig);
  SelfTest test(scratchLock_, lock_.database(), rig);
  std::unique_lock guard(mutex_);
  status_ = RunStatus{.id = randomSecret(8), .kind = RunKind::SelfTest, .simulated = test.simulated()};
  selfTest_ = &test;
  if (stopWanted_) test.stop();
  call.reply(status());
  guard.unlock();

  SessionState outcome = SessionState::Failed;
  std::string message;
  try {
    const Json report = test.run();
    replaceFile(files_.selfTestReport(), dumpJson(report, 2) + "\n", std::filesystem::perms{0644});
    outcome = report.at("completed") ? SessionState::Completed : SessionState::Stopped;
  } catch (const std::exception& error) {
    message = error.what();
  }

  guard.lock();
  status_->selfTest = std::exchange(selfTest_, nullptr)->progress();
  status_->outcome = outcome;
  status_->message = std::move(message);
  underWay_.reset();
}

// Keeps the screen from one grey to the next, and gives way to any other order.
void EngineService::showGreys(Order& order) {
  std::unique_ptr<GreyScreen> screen;
  while (const std::optional<int> grey = order.call.order().grey) {
    if (!screen) screen = opening([&] { return std::make_unique<GreyScreen>(files_.rig().display); });
    screen->show(*grey);
    order.call.reply({});
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, kForgottenGreyEnds, [this] { return stopWanted_ || !orders_.empty(); });
    if (orders_.empty() || orders_.front().call.order().command != EngineOrder::Grey) return;
    order = std::move(orders_.front());
    orders_.pop_front();
    stopWanted_ = closing_;
  }
  screen.reset();
  order.call.reply({});
}

void EngineService::begin(Session& session, RunStatus started, EngineCall& call) {
  const std::lock_guard lock(mutex_);
  status_ = std::move(started);
  session_ = &session;
  lastViewed_ = systemClock().now();
  if (stopWanted_) session.stop();
  call.reply(status());
  // Viewers who asked for the electrode check while this was opening get this run.
  for (Order& order : orders_) {
    if (order.kind == RunKind::Signal) order.call.reply(status());
  }
  std::erase_if(orders_, [](const Order& order) { return order.kind == RunKind::Signal; });
}

void EngineService::watchForViewers(const std::stop_token& stop) {
  // It needs the lock that a stop from the browser needs.
  const WatchedLoop watched("orders", 6);
  std::unique_lock lock(mutex_);
  while (!changed_.wait_for(lock, stop, 1s, [this] { return closing_; }) && !stop.stop_requested()) {
    noteProgress();
    if (underWay_ == RunKind::Signal && systemClock().now() > lastViewed_ + kUnwatchedSignalEnds) stopRun();
  }
}

}  // namespace photic
