#include "appliance/experiment/task/task_json.h"

#include "appliance/script/script_members.h"

namespace photic {

template <typename Io>
void members(Io& io, DecoderSettings& decoder) {
  io("method", decoder.method, {"auto", "cca", "fbcca", "etrca", "phase", "lda", "rcca", "rcca_zero"});
  io("confidence", decoder.confidence);
  io("shortest_seconds", decoder.shortestSeconds);
  io("step_seconds", decoder.stepSeconds);
  io("longest_seconds", decoder.longestSeconds);
  io("mains_hz", decoder.mainsHz);
  io("reuse_model", decoder.reuseModel);
  io("asked_for", decoder.askedFor);
}

template <typename Io>
void members(Io& io, Selection& selection) {
  io("cued", selection.cued);
  io("calibration", selection.calibration);
}

template <typename Io>
void members(Io& io, Encoder& encoder) {
  io("choices", encoder.choices);
  io("length", encoder.length);
  io("undo", encoder.undo);
  io("symbols", encoder.symbols);
}

template <typename Io>
void members(Io& io, Speller& speller) {
  io("encoder", speller.encoder);
  io("key_names", speller.keyNames);
  io("key_centers", speller.keyCenters);
  io("key_size", speller.keySize);
  io("flashed_keys", speller.flashedKeys);
  io("flashes_per_round", speller.flashesPerRound);
  io("rounds", speller.rounds);
  io("text_start", speller.textStart);
  io("text_pitch", speller.textPitch);
  io("text_room", speller.textRoom);
  io("legend_pitch", speller.legendPitch);
}

template <typename Io>
void members(Io& io, ChannelWeight& weight) {
  io("channel", weight.channel);
  io("weight", weight.weight);
}

template <typename Io>
void members(Io& io, WrittenControl& control) {
  io("weights", control.weights);
  io("low_hz", control.lowHz);
  io("high_hz", control.highHz);
}

template <typename Io>
void members(Io& io, CursorTask::Goal& goal) {
  io("name", goal.name);
  io("place", goal.place);
}

template <typename Io>
void members(Io& io, CursorTask& cursor) {
  io("goals", cursor.goals);
  io("controls", cursor.controls);
  io("spatial_filter", cursor.spatialFilter);
  io("order", cursor.order);
  io("window_seconds", cursor.windowSeconds);
  io("speed", cursor.speed);
  io("tolerance", cursor.tolerance);
  io("timeout_seconds", cursor.timeoutSeconds);
  io("reach_pixels", cursor.reachPixels);
}

template <typename Io>
void members(Io& io, BciTask& task) {
  io("type", task.type, {"ssvep_speller", "p300_speller", "cvep_speller", "cursor", "flicker"});
  io("decoder", task.decoder);
  io("selections", task.selections);
  io("training_block", task.trainingBlock);
  io("speller", task.speller);
  io("cursor", task.cursor);
}

namespace {

bool isWhole(const Speller& speller, const Pool& pool) {
  const auto isKey = [&](std::size_t key) { return key < speller.keyNames.size(); };
  return !speller.keyNames.empty() && speller.encoder.choices == speller.keyNames.size() &&
         speller.flashedKeys.size() == pool.scripts.size() &&
         std::ranges::all_of(speller.flashedKeys,
                             [&](const auto& keys) { return std::ranges::all_of(keys, isKey); });
}

bool isWhole(const CursorTask& cursor) {
  return cursor.controls.size() <= 3 && std::ranges::all_of(cursor.spatialFilter, [&](const auto& row) {
           return row.size() == cursor.spatialFilter.front().size();
         });
}

bool isWhole(const BciTask& task, const Pool& pool) {
  const bool spells = task.type != TaskType::Cursor && task.type != TaskType::OwnFlicker;
  if (spells != task.speller.has_value() || (task.type == TaskType::Cursor) != task.cursor.has_value())
    return false;
  const std::size_t choices = spells        ? task.speller->keyNames.size()
                              : task.cursor ? task.cursor->goals.size()
                                            : 0;
  const auto isChoice = [&](const std::optional<Selection>& each) {
    return !each || (each->cued ? *each->cued < choices : spells);
  };
  return (!spells || isWhole(*task.speller, pool)) && (!task.cursor || isWhole(*task.cursor)) &&
         std::ranges::all_of(task.selections, isChoice) && task.decoder.stepSeconds > 0.01 &&
         task.decoder.shortestSeconds > 0.01 && task.decoder.longestSeconds < kHistorySeconds;
}

}  // namespace

Json packTask(const BciTask& task) { return StructWriter::write(task); }

BciTask unpackTask(const JsonValue& stored, const Pool& pool) {
  BciTask task;
  StructReader::read(stored, task);
  if (!isWhole(task, pool)) stored.refuse("it is damaged; restore the session from a backup");
  return task;
}

}  // namespace photic
