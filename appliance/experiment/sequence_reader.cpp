#include "appliance/experiment/sequence_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/stimulus_reader.h"
#include "core/text.h"

namespace photic {
namespace {

// Clones multiply stimuli, so a small file could otherwise fill the memory.
constexpr std::size_t kMaxStimuliInAll = 200'000;
constexpr int kMaxCloneDepth = 64;

class SequenceReader {
 public:
  SequenceReader(const JsonValue& list, Experiment& experiment)
      : items_(list.list()), experiment_(experiment), done_(items_.size()), sensorChoices_(items_.size()) {
    if (items_.empty()) list.refuse("add at least one sequence");
    for (const JsonValue& item : items_) {
      const JsonValue name = item.fields().require("name");
      const std::string text(trim(name.text()));
      if (text.empty()) name.refuse("a sequence needs a name");
      if (asciiLower(text).starts_with("bad")) {
        experiment_.warnings.push_back(
            fmt::format("MNE rejects every annotation that begins with \"bad\", so it would drop the trials "
                        "of \"{}\". Rename it.",
                        text));
      }
      if (!places_.emplace(text, places_.size()).second) {
        name.refuse(fmt::format("there is already a sequence named \"{}\"; rename one", text));
      }
    }
    experiment_.sequences.resize(items_.size());
    for (std::size_t i = 0; i < items_.size(); ++i) read(i, 0);
  }

  std::size_t placeOf(const JsonValue& name) const {
    const auto found = places_.find(std::string(trim(name.text())));
    if (found == places_.end()) name.refuse(fmt::format("there is no sequence named \"{}\"", name.text()));
    return found->second;
  }

 private:
  void read(std::size_t place, int depth) {
    if (done_[place]) return;
    JsonFields fields = items_[place].fields();
    Sequence sequence;
    const std::string name(trim(fields.text("name")));
    const std::optional<JsonValue> source = fields.find("clone_of");
    if (source) {
      if (depth == kMaxCloneDepth)
        source->refuse("these clones go round in a circle; make one of them a copy");
      const std::size_t from = placeOf(*source);
      read(from, depth + 1);
      sequence = experiment_.sequences[from];
      sequence.cloneOf = from;
      sensorChoices_[place] = sensorChoices_[from];
    } else {
      fields.require("duration");
    }
    sequence.name = name;
    sequence.code = fields.integer("code", sequence.code, 0, 255);
    sequence.durationSeconds =
        fields.number("duration", sequence.durationSeconds, 0.0001, kMaxExperimentSeconds);
    sequence.rest = fields.flag("rest", sequence.rest);
    sequence.untilDecision = fields.flag("until_decision", sequence.untilDecision);
    readStimuli(fields, sequence);
    readSensor(fields, sequence, sensorChoices_[place]);
    fields.finish();
    experiment_.sequences[place] = std::move(sequence);
    done_[place] = true;
  }

  void readStimuli(JsonFields& fields, Sequence& sequence) {
    const std::optional<JsonValue> list = fields.find("stimuli");
    const std::vector<JsonValue> own = list ? list->list() : std::vector<JsonValue>();
    if (list) sequence.stimuli.clear();
    stimuliInAll_ += sequence.stimuli.size() + own.size();
    if (stimuliInAll_ > kMaxStimuliInAll) {
      fields.refuse(
          fmt::format("the sequences hold more stimuli in all than the limit of {}", kMaxStimuliInAll));
    }
    const Point center{experiment_.screenWidth / 2.0, experiment_.screenHeight / 2.0};
    for (const JsonValue& item : own) sequence.stimuli.push_back(readStimulus(item.fields(), center));
  }

  // `choice` is what the sequence or its source wrote: nothing, "onset", "off", or "=" and a stimulus's name.
  static void readSensor(JsonFields& fields, Sequence& sequence, std::string& choice) {
    if (const std::optional<JsonValue> sensor = fields.find("sensor"); sensor && sensor->isObject()) {
      JsonFields mirror = sensor->fields();
      choice = "=" + std::string(trim(mirror.require("mirror").text()));
      mirror.finish();
    } else if (sensor) {
      choice = sensor->choice({"onset", "off"}) == 0 ? "onset" : "off";
    }
    if (!choice.starts_with('=')) {
      sequence.sensor =
          (choice.empty() ? sequence.rest : choice == "off") ? SensorUse::Off : SensorUse::Onset;
      return;
    }
    const std::string name = choice.substr(1);
    if (const auto named = std::ranges::count(sequence.stimuli, name, &Stimulus::name); named != 1) {
      fields.refuse(
          fmt::format("the sensor mirrors \"{}\", but {} stimuli here have that name", name, named));
    }
    sequence.sensor = SensorUse::Mirror;
    sequence.mirrored = static_cast<std::size_t>(std::ranges::find(sequence.stimuli, name, &Stimulus::name) -
                                                 sequence.stimuli.begin());
    if (sequence.stimuli[sequence.mirrored].isSound())
      fields.refuse(
          "the light sensor cannot mirror a sound; to time the trial by its sound, set sensor to off");
  }

  std::vector<JsonValue> items_;
  Experiment& experiment_;
  std::map<std::string, std::size_t> places_;
  std::vector<bool> done_;
  std::vector<std::string> sensorChoices_;
  std::size_t stimuliInAll_ = 0;
};

int readCount(JsonFields& fields, std::string_view key) {
  const std::optional<JsonValue> value = fields.find(key);
  if (value && value->number(1, 1e300) > kMaxTrials) {
    value->refuse(fmt::format("this is more than the limit of {} trials", kMaxTrials));
  }
  return fields.integer(key, 1, 1, kMaxTrials);
}

Block readBlock(JsonFields fields, const SequenceReader& sequences) {
  Block block{.name = fields.text("name")};
  const JsonValue list = fields.require("sequences");
  for (const JsonValue& item : list.list()) {
    if (item.isObject()) {
      JsonFields entry = item.fields();
      block.entries.push_back({sequences.placeOf(entry.require("sequence")), readCount(entry, "count")});
      entry.finish();
    } else {
      block.entries.push_back({sequences.placeOf(item)});
    }
  }
  if (block.entries.empty()) list.refuse("add a sequence to this block, or remove the block");
  block.repeat = readCount(fields, "repeat");
  block.shuffle = fields.flag("shuffle", false);
  if (const auto between = fields.find("between")) block.between = sequences.placeOf(*between);
  block.gapSeconds = fields.number("gap", 0, 0, kMaxExperimentSeconds);
  block.jitterSeconds = fields.number("jitter", 0, 0, kMaxExperimentSeconds);
  block.repeatFailed = fields.flag("repeat_failed", false);
  fields.finish();
  return block;
}

}  // namespace

void readSequencesAndBlocks(JsonFields& file, Experiment& experiment) {
  const SequenceReader sequences(file.require("sequences"), experiment);
  for (const JsonValue& item : file.list("blocks"))
    experiment.blocks.push_back(readBlock(item.fields(), sequences));
  if (experiment.blocks.empty()) {
    Block& all = experiment.blocks.emplace_back();
    for (std::size_t i = 0; i < experiment.sequences.size(); ++i) all.entries.push_back({i});
  }
}

}  // namespace photic
