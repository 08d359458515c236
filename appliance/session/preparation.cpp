#include "appliance/session/preparation.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <random>

#include "appliance/analysis/calibration.h"
#include "appliance/experiment/compiler.h"
#include "appliance/experiment/design/design.h"
#include "appliance/experiment/flows.h"
#include "appliance/experiment/task/task.h"
#include "appliance/timing/display_record.h"
#include "core/error.h"
#include "drivers/display/photometry.h"

namespace photic {
namespace {

Plan compileRequest(const SessionRequest& request, const Equipment& equipment, std::uint64_t seed) {
  Plan plan = compile(*request.experiment, request.rig, equipment, seed, CompileFor::Run, request.choices);
  if (plan.design && request.experiment->design->counterbalanced && !request.choices.group)
    plan.diagnostics.push_back(
        {.text = "The experiment is counterbalanced, but no group was given. This is the order of group 1."});
  if (request.pulseOnBlock) plan.pool.stage.sendsMarkers = request.rig.marker.driver != MarkerDriver::None;
  return plan;
}

void requireAcknowledgement(const Plan& plan, const SessionRequest& request) {
  if (plan.flickerRisks.empty() || !lightIsReal(request.rig, plan.pool) || request.acceptFlickerRisk) return;
  throw InputError(
      fmt::format("{} Once the participant has been screened and told, acknowledge the risk with "
                  "--accept-flicker-risk.",
                  fmt::join(plan.flickerRisks, " ")));
}

DisplayRecord recordDisplay(const EngineLock& lock, const DisplayInfo& display, double measuredRefreshHz,
                            std::vector<std::string>& warnings) {
  DisplayRecord record{display, measuredRefreshHz};
  Database database(lock.database(), Database::IfMissing::Refuse);
  if (const std::optional<Calibration> calibration = calibrationFor(database, display)) {
    record.calibratedLag = calibration->lag;
  } else if (const std::optional<Calibration> stale = database.calibration()) {
    warnings.push_back(
        fmt::format("The display is not calibrated: the calibration was for {} at {}, and has been dropped. "
                    "Calibrate again.",
                    stale->monitor, stale->mode));
    database.dropCalibration();
  }
  return record;
}

}  // namespace

Plan planFor(const SessionRequest& request) {
  const Rig& rig = request.rig;
  Plan plan{.name = "recording"};
  if (const auto& experiment = request.experiment) {
    const std::uint64_t seed = request.seed.value_or(experiment->seed.value_or(std::random_device()()));
    plan = compileRequest(request, expectedEquipment(*experiment, rig), seed);
  } else if (rig.amplifier.driver == AmplifierDriver::None) {
    throw InputError("The rig has no amplifier, so there is nothing to record. Set amplifier.driver.");
  }

  if (request.fast && needsRealTime(rig, plan.pool)) {
    throw InputError(
        "--fast runs in virtual time, which only simulated devices can follow. Leave it out, or use the "
        "simulated rig.");
  }
  requireAcknowledgement(plan, request);
  return plan;
}

void fitPlanToDevices(Plan& plan, const SessionRequest& request, const Devices& devices) {
  if (!request.experiment) return;
  Equipment found;
  if (devices.display) {
    found.mode = devices.display->info().mode;
    found.monitor = devices.display->info().monitor;
  }
  if (devices.amplifier) found.amplifier = devices.amplifier->layout();
  const Photometry* measured = findPhotometry(request.rig.display, found.monitor);
  const bool sameLight =
      plan.pool.stage.luminances == (measured != nullptr ? luminanceTable(*measured) : std::vector<float>());
  if (sameLight && found.mode == plan.pool.stage.mode &&
      found.amplifier == expectedLayout(request.rig.amplifier))
    return;
  plan = compileRequest(request, found, plan.seed);
  requireAcknowledgement(plan, request);
}

std::unique_ptr<Flow> flowFor(const SessionRequest& request, const Plan& plan, bool trained) {
  if (request.flow) return request.flow(plan);
  if (plan.design) return makeDesignFlow(plan);
  return plan.task && !plan.task->selections.empty() ? makeSelectionFlow(plan, trained) : makeBlockFlow(plan);
}

std::unique_ptr<FlashGuard> flashGuardFor(const SessionRequest& request, const Plan& plan) {
  if (!lightIsReal(request.rig, plan.pool)) return nullptr;
  if (!request.acceptFlickerRisk) return std::make_unique<FlashGuard>(plan.pool);
  // The operator was told of the risks in all of these.
  std::vector<Slot> orders = plan.slots;
  for (const std::vector<Slot>& order : plan.otherOrders) {
    orders.push_back({.ticks = plan.pool.stage.ticksIn(2)});
    orders.insert(orders.end(), order.begin(), order.end());
  }
  return std::make_unique<FlashGuard>(plan.pool, orders);
}

PreparedSetup prepareSetup(const EngineLock& lock, const SessionRequest& request, const Plan& plan,
                           const Devices& devices, double measuredRefreshHz) {
  PreparedSetup prepared{.warnings = request.rig.warnings};
  std::ranges::copy(plan.warnings(), std::back_inserter(prepared.warnings));
  std::ranges::copy(keyWarnings(request.rig, plan.pool), std::back_inserter(prepared.warnings));
  SessionSetup& setup = prepared.setup;
  setup.participant = request.participant;
  setup.experimentName = plan.name;
  setup.rigJson = request.rig.json;
  setup.seed = plan.seed;
  setup.simulated = isSimulated(request.rig, plan.pool);
  setup.flickerRiskAccepted = request.acceptFlickerRisk;
  if (request.experiment) {
    setup.experimentJson = request.experiment->json;
    setup.planJson = dumpJson(describePlan(plan));
  }
  if (devices.amplifier) {
    setup.amplifier = devices.amplifier->description();
    setup.layout = devices.amplifier->layout();
  }
  requireSpace(lock.database(), setup.layout, request.experiment ? plan.usualDuration() : request.length);

  if (devices.display) {
    const DisplayRecord display =
        recordDisplay(lock, devices.display->info(), measuredRefreshHz, prepared.warnings);
    setup.displayJson = toJsonText(display);
    prepared.displayLag = display.calibratedLag.value_or(0ns);
  }
  if (devices.marker && request.rig.marker.driver == MarkerDriver::Sim &&
      request.rig.amplifier.driver != AmplifierDriver::Sim && !devices.simulatedSender) {
    prepared.warnings.emplace_back(
        "marker.driver is sim, so no marker leaves the box. Set it to gpio, serial or none.");
  }
  if (plan.pool.usesSound() && request.rig.audio.driver == AudioDriver::Sim &&
      needsRealTime(request.rig, plan.pool))
    prepared.warnings.emplace_back("audio.driver is sim, so no sound leaves the box. Set it to alsa.");
  return prepared;
}

}  // namespace photic
