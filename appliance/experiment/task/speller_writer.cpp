#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "appliance/dsp/cvep/codes.h"
#include "appliance/experiment/task/keyboard.h"
#include "core/random.h"

namespace photic {
namespace {

constexpr double kLongestDecidingSeconds = 4;
constexpr double kLongestTrainingSeconds = 120;
constexpr int kMostSelections = 1000;

class SpellerWriter {
 public:
  SpellerWriter(JsonFields& fields, TaskWriter& writer)
      : fields_(fields),
        writer_(writer),
        keyboard_(readKeyboard(fields, writer)),
        speller_(keyboard_.speller) {}

  void write() {
    if (flashes())
      readFlashes();
    else
      coded() ? readCodes() : readFlicker();
    cueSeconds_ = fields_.number("cue", flashes() ? 2 : 1, 0.5, 30);
    resultSeconds_ = fields_.number("result", 0.5, 0.1, 30);
    const bool free = fields_.choice("mode", !fields_.find("text"), {"copy", "free"});
    const int selections = fields_.integer("selections", 40, 1, kMostSelections);
    if (!free) text_ = readSymbols(fields_.require("text"), speller_.encoder);
    if (!free && text_.empty())
      fields_.require("text").refuse("give a text to copy, or set \"mode\" to \"free\"");

    writer_.addStart(2, scene(false));
    addCalibration();
    for (const std::size_t symbol : text_) {
      for (const std::size_t key : speller_.encoder.groupOf(symbol)) addSelection({key});
    }
    for (int i = 0; free && i < selections; ++i) addSelection({});
    speller_.flashedKeys.resize(writer_.experiment.sequences.size());
    writer_.task.speller = std::move(speller_);
  }

 private:
  struct Line {
    std::string name;
    std::vector<std::size_t> keys;
  };

  bool flashes() const { return writer_.task.type == TaskType::P300Speller; }
  bool coded() const { return writer_.task.type == TaskType::CvepSpeller; }
  std::size_t keys() const { return speller_.keyNames.size(); }

  void readFlicker() {
    const double first = fields_.number("frequency", 8, 1, 500);
    const double step = fields_.number("frequency_step", 0.2, 0, 100);
    const double phaseStep = fields_.number("phase_step", 90, -360, 360);
    for (std::size_t key = 0; key < keys(); ++key) {
      const auto place = static_cast<double>(key);
      flickers_.push_back({std::round(1e6 * (first + place * step)) / 1e6,
                           std::fmod(std::fmod(place * phaseStep, 360) + 360, 360), Waveform::Sine});
    }
  }

  void readCodes() {
    const bool shifted = fields_.choice("codes", false, {"gold", "m_sequence"});
    const double bitRate = fields_.number("bit_rate", 60, 10, 240);
    const std::size_t most = shifted ? kMostShiftedCodes : kMostGoldCodes;
    if (keys() > most) {
      fields_.refuse(fmt::format("there are {} keys, but only {} {}. Use fewer rows or columns", keys(), most,
                                 shifted ? "shifts of the m-sequence" : "Gold codes"));
    }
    for (const std::string& code : shifted ? shiftedMSequences(keys()) : goldCodes(keys()))
      flickers_.push_back(
          {.frequencyHz = bitRate / static_cast<double>(code.size()), .code = code, .hardEdges = true});
  }

  void readFlashes() {
    flashSeconds_ = fields_.number("flash", 0.1, 0.03, 2);
    pauseSeconds_ = fields_.number("pause", 0.1, 0.03, 2);
    speller_.rounds = fields_.integer("rounds", 10, 1, 50);
    const auto addLines = [&](std::string_view name, std::size_t count, std::size_t across,
                              std::size_t length, std::size_t along) {
      for (std::size_t i = 0; i < count; ++i) {
        Line& line = lines_.emplace_back(Line{fmt::format("{} {}", name, i + 1)});
        for (std::size_t j = 0; j < length; ++j) line.keys.push_back(i * across + j * along);
      }
    };
    // A line that holds every key tells nothing.
    if (keyboard_.rows > 1 || keys() == 1)
      addLines("row", keyboard_.rows, keyboard_.columns, keyboard_.columns, 1);
    if (keyboard_.columns > 1) addLines("column", keyboard_.columns, 1, keyboard_.rows, keyboard_.columns);
    speller_.flashesPerRound = static_cast<int>(lines_.size());
  }

  void addCalibration() {
    const int count = fields_.integer("calibration", flashes() ? 5 : coded() ? 10 : 0, 0, kMostSelections);
    if (coded() && count == 1)
      fields_.require("calibration").refuse("give at least 2 selections, or 0 for none");
    if (count == 0 || keys() == 1) return;
    // The same keys in every session, so that the sequences do not depend on the seed.
    Random random(1);
    std::vector<std::size_t> order(keys());
    std::iota(order.begin(), order.end(), 0);
    // An SSVEP model needs every key equally often.
    const std::size_t selections = static_cast<std::size_t>(count) * (flashes() || coded() ? 1 : keys());
    if (selections > kMostSelections)
      fields_.require("calibration")
          .refuse(fmt::format("this makes more than the limit of {} selections", kMostSelections));
    for (std::size_t i = 0; i < selections; ++i) {
      if (i % keys() == 0) random.shuffle(std::span(order));
      addSelection({order[i % keys()], true});
    }
    writer_.task.trainingBlock = static_cast<int>(writer_.experiment.blocks.size());
    writer_.addBlock({.before = {writer_.wait("training", kLongestTrainingSeconds, scene(true))}});
  }

  Stimulus tile(std::size_t key, Color color) const {
    const std::string& name = speller_.keyNames[key];
    Stimulus stimulus{.name = name == " " ? "space" : name,
                      .center = speller_.keyCenters[key],
                      .width = speller_.keySize,
                      .height = speller_.keySize,
                      .color = color};
    const bool blank = speller_.encoder.length == 1 && key >= speller_.encoder.symbols.size() &&
                       key < speller_.encoder.base();
    if (!blank)
      stimulus.label = {visibleSymbol(name), 0.36 * speller_.keySize, color == kIdle ? kLetter : kBlack,
                        Point{}};
    return stimulus;
  }

  // The text to copy, or a word on what is going on.
  void addHeading(std::vector<Stimulus>& stimuli, bool calibration) const {
    std::string words;
    for (const std::size_t symbol : text_) words += visibleSymbol(speller_.encoder.symbols[symbol]);
    if (calibration) words = "Calibration";
    if (words.empty()) return;
    const double room = writer_.at(0.86, 0).x / static_cast<double>(std::max<std::size_t>(1, text_.size()));
    stimuli.push_back(
        TaskWriter::text(words, writer_.at(0.5, 0.05), std::min(writer_.pixels(44), room), kDimColor));
  }

  std::vector<Stimulus> scene(bool calibration, std::optional<std::size_t> cued = std::nullopt) const {
    std::vector<Stimulus> stimuli;
    for (std::size_t key = 0; key < keys(); ++key)
      stimuli.push_back(tile(key, key == cued ? kCueColor : kIdle));
    addHeading(stimuli, calibration);
    return stimuli;
  }

  // Calibration has sequences of its own, which differ in their heading.
  static std::string named(const std::string& name, const Selection& selection) {
    return selection.calibration ? name + "/calibration" : name;
  }

  std::string flickerName(std::optional<std::size_t> key) const {
    if (!key) return "flicker";
    if (coded()) return fmt::format("target code {}", *key + 1);
    return fmt::format("target {:g} Hz phase {:g} deg", flickers_[*key].frequencyHz,
                       flickers_[*key].phaseDegrees);
  }

  std::size_t flicker(const Selection& selection) {
    const std::optional<std::size_t> key = selection.cued;
    // Without a heading, so that calibration and spelling share it.
    return writer_.sequence(flickerName(key), [&] {
      Sequence sequence{.code = key ? kTargetCode : kUnlabelledCode,
                        .durationSeconds = writer_.task.decoder.longestSeconds,
                        .untilDecision = true};
      for (std::size_t i = 0; i < keys(); ++i) {
        Stimulus& stimulus = sequence.stimuli.emplace_back(tile(i, kWhite));
        stimulus.flicker = flickers_[i];
        stimulus.color2 = kBlack;
      }
      if (!coded()) return sequence;
      // The sensor proves a code bit by bit. Without a cue that is the first key's, which must not count as
      // attended.
      sequence.sensor = SensorUse::Mirror;
      sequence.mirrored = key.value_or(0);
      sequence.attended = key.value_or(keys());
      return sequence;
    });
  }

  std::size_t flash(const Line& line, const Selection& selection) {
    const bool target = selection.cued && std::ranges::count(line.keys, *selection.cued) > 0;
    const std::string name = (!selection.cued ? "" : target ? "target/" : "nontarget/") + line.name;
    const std::size_t place = writer_.sequence(named(name, selection), [&] {
      Sequence sequence{.code = !selection.cued ? kUnlabelledCode
                                : target        ? kTargetCode
                                                : kNontargetCode,
                        .durationSeconds = flashSeconds_ + pauseSeconds_,
                        .stimuli = scene(selection.calibration)};
      for (const std::size_t key : line.keys) {
        Stimulus& lit = sequence.stimuli.emplace_back(tile(key, kWhite));
        lit.durationSeconds = flashSeconds_;
        // The largest stimulus gives the trial its onset: the middle one, then.
        lit.width = lit.height += key == line.keys[line.keys.size() / 2] ? 0.01 : 0;
      }
      return sequence;
    });
    speller_.flashedKeys.resize(writer_.experiment.sequences.size());
    speller_.flashedKeys[place] = line.keys;
    return place;
  }

  void addSelection(const Selection& selection) {
    const bool calibration = selection.calibration;
    const std::string cue = selection.cued ? "cue " + tile(*selection.cued, kIdle).name : "choose";
    Block block{
        .before = {writer_.rest(named(cue, selection), cueSeconds_, scene(calibration, selection.cued))}};
    writer_.experiment.sequences[block.before[0]].code = kCueCode;
    if (flashes()) {
      // The end of the cue evokes a response of its own.
      block.before.push_back(writer_.rest(named("ready", selection), 0.5, scene(calibration)));
      block.repeat = speller_.rounds;
      for (const Line& line : lines_) block.entries.push_back({flash(line, selection)});
    } else {
      block.entries.push_back({flicker(selection)});
    }
    if (!calibration) block.after.push_back(writer_.wait("deciding", kLongestDecidingSeconds, scene(false)));
    block.after.push_back(writer_.rest(named("result", selection), resultSeconds_, scene(calibration)));
    writer_.addBlock(std::move(block), selection);
  }

  static constexpr Color kIdle{48, 48, 48};
  static constexpr Color kLetter{190, 190, 190};

  JsonFields& fields_;
  TaskWriter& writer_;
  Keyboard keyboard_;
  Speller& speller_;
  std::vector<std::size_t> text_;
  std::vector<Flicker> flickers_;  // by key
  std::vector<Line> lines_;
  double flashSeconds_ = 0;
  double pauseSeconds_ = 0;
  double cueSeconds_ = 0;
  double resultSeconds_ = 0;
};

}  // namespace

void writeSpeller(JsonFields& fields, TaskWriter& writer) { SpellerWriter(fields, writer).write(); }

}  // namespace photic
