#include "appliance/bci/decider.h"

#include "appliance/dsp/models.h"
#include "core/error.h"

namespace photic {

std::unique_ptr<Decider> makeDecider(const DeciderSetup& setup) {
  if (setup.montage.names.empty())
    throw InputError(
        "The experiment decodes EEG during the run, but the rig has no EEG channel. Set amplifier.driver.");
  const TaskType type = setup.task.type;
  if (type == TaskType::Cursor) return makeCursorDecider(setup);
  return type == TaskType::P300Speller ? makeP300Decider(setup) : makeSsvepDecider(setup);
}

bool fitsTask(const DeciderSetup& setup) {
  const TaskType type = setup.task.type;
  if (type == TaskType::Cursor) return false;
  if (type == TaskType::CvepSpeller) return fitsCvep(setup.model, setup.montage);
  return type == TaskType::P300Speller ? fitsErp(setup.model, setup.montage) : fitsFlicker(setup);
}

}  // namespace photic
