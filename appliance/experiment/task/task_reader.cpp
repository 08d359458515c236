#include "appliance/experiment/task/task_reader.h"

#include <algorithm>

#include "appliance/experiment/task/task_writer.h"

namespace photic {
namespace {

constexpr double kLongestWindowSeconds = 8;
static_assert(kLongestWindowSeconds < kHistorySeconds);

DecoderSettings readDecoder(JsonFields fields, TaskType type) {
  DecoderSettings decoder;
  if (type == TaskType::Cursor) {
    fields.finish();
    return decoder;
  }
  decoder.confidence = fields.number("confidence", decoder.confidence, 0.5, 1);
  decoder.mainsHz = fields.number("mains", 0, 0, kHighestMainsHz);
  decoder.reuseModel = fields.flag("reuse_model", true);
  if (type == TaskType::P300Speller) {
    if (fields.choice("method", false, {"auto", "lda"})) decoder.method = DecodeMethod::Lda;
  } else {
    if (type != TaskType::CvepSpeller)
      decoder.method = fields.choice("method", decoder.method, {"auto", "cca", "fbcca", "etrca", "phase"});
    else if (fields.choice("method", false, {"auto", "rcca"}))
      decoder.method = DecodeMethod::Rcca;
    decoder.longestSeconds = fields.number("longest", decoder.longestSeconds, 0.4, kLongestWindowSeconds);
    decoder.shortestSeconds = fields.number(
        "shortest", std::min(decoder.shortestSeconds, decoder.longestSeconds), 0.4, decoder.longestSeconds);
    decoder.stepSeconds = fields.number("step", decoder.stepSeconds, 0.1, kLongestWindowSeconds);
  }
  fields.finish();
  return decoder;
}

template <typename Test>
bool anyFlicker(const Experiment& experiment, Test test) {
  return std::ranges::any_of(experiment.sequences, [&](const Sequence& sequence) {
    return !sequence.rest && std::ranges::any_of(sequence.stimuli, [&](const Stimulus& stimulus) {
      return stimulus.flicker && test(stimulus);
    });
  });
}

}  // namespace

void readTask(JsonFields& file, Experiment& experiment) {
  const std::optional<JsonValue> written = file.find("task");
  const std::optional<JsonValue> decoder = file.find("decoder");
  BciTask task;
  if (written) {
    if (!file.list("sequences").empty() || !file.list("blocks").empty())
      written->refuse("a task makes its own sequences and blocks, so remove either it or them");
    JsonFields fields = written->fields();
    task.type = static_cast<TaskType>(
        fields.require("type").choice({"ssvep_speller", "p300_speller", "cvep_speller", "cursor"}));
    task.decoder = readDecoder(file.fields("decoder"), task.type);
    TaskWriter writer(experiment, task);
    (task.type == TaskType::Cursor ? writeCursor : writeSpeller)(fields, writer);
    fields.finish();
  } else if (decoder) {
    if (!anyFlicker(experiment, [](const Stimulus&) { return true; }))
      decoder->refuse("no trial flickers, so there is nothing to decode during the run");
    task.decoder = readDecoder(decoder->fields(), task.type);
  } else if (!anyFlicker(experiment, [](const Stimulus& stimulus) { return stimulus.bar.has_value(); })) {
    return;
  }
  task.decoder.askedFor = written || decoder;
  experiment.task = std::make_shared<const BciTask>(std::move(task));
}

}  // namespace photic
