#include "appliance/experiment/format/fields.h"

#include <algorithm>

#include "appliance/experiment/experiment.h"

namespace photic {
namespace {

using Words = std::vector<std::string_view>;

// Lets the table below say one thing of a field at a time.
struct Key : Field {
  Key(std::string_view key, Kind what, std::string_view meaning) : Field{key, what, meaning} {}

  Key& range(double low, double high, Unit of = NoUnit) {
    lowest = low;
    highest = high;
    unit = of;
    return *this;
  }
  Key& otherwise(double value) { return fallback = value, *this; }
  Key& otherwise(std::string_view value) { return fallbackText = value, *this; }
  Key& otherwiseSay(std::string_view words) { return fallbackWords = words, *this; }
  Key& needed() { return required = true, *this; }
  Key& added() { return since = 2, *this; }
  Key& fixed() { return varies = Never, *this; }
  Key& timed() { return varies = InTime, *this; }
  Key& among(Words words) { return choices = std::move(words), *this; }
  Key& of(Part inner) { return part = inner, *this; }
  Key& orPlainText() { return orText = true, *this; }
  Key& shaped(std::string_view schema) { return shape = schema, *this; }
  Key& only(Words stimuli) { return types = std::move(stimuli), *this; }
};

constexpr double kFarthest = 100'000;
constexpr double kLargestFont = 2000;
constexpr double kMostTurn = 1e9;
constexpr double kDay = kMaxExperimentSeconds;

Key number(std::string_view name, std::string_view help) { return {name, Field::Number, help}; }
Key integer(std::string_view name, std::string_view help) { return {name, Field::Integer, help}; }
Key plainText(std::string_view name, std::string_view help) { return {name, Field::Text, help}; }
Key color(std::string_view name, std::string_view help) { return {name, Field::Color, help}; }
Key freeForm(std::string_view name, std::string_view help) { return {name, Field::Free, help}; }
Key flag(std::string_view name, std::string_view help) { return Key(name, Field::Flag, help).otherwise(0); }
Key condition(std::string_view name, std::string_view help) {
  return Key(name, Field::Condition, help).added();
}
Key object(std::string_view name, Part part, std::string_view help) {
  return Key(name, Field::Object, help).of(part);
}
Key listOf(std::string_view name, Part part, std::string_view help) {
  return Key(name, Field::List, help).of(part);
}
Key choice(std::string_view name, const Words& words, std::string_view help) {
  return Key(name, Field::Choice, help).among(words).otherwise(words.front());
}
Key seconds(std::string_view name, double lowest, std::string_view help) {
  return number(name, help).range(lowest, kDay, Field::Seconds);
}
Key length(std::string_view name, std::string_view help) {
  return number(name, help).range(1, kFarthest, Field::Length);
}
Key position(std::string_view name, std::string_view help) {
  return number(name, help).range(-kFarthest, kFarthest, Field::Position);
}
Key markerCode(std::string_view help) { return integer("code", help).range(0, 255).otherwise(0); }

std::vector<Field> fileFields() {
  constexpr const char* kBase64 = R"({"type": "object", "additionalProperties": {"type": "string"}})";
  return {
      integer("version", "The format's version: 1 or 2").range(1, kFormatVersion).needed(),
      plainText("name", "The experiment's name").otherwiseSay("the file's name"),
      plainText("description", "A few words for the library"),
      integer("seed", "Fixes every shuffle and draw. The session stores the seed that it used")
          .range(0, static_cast<double>(kMaxSeed))
          .otherwiseSay("new for each session"),
      color("background", "The colour behind all stimuli").otherwise("black"),
      object("screen", Part::Screen, "The units of positions and sizes"),
      freeForm("images", "Name to the base64 of a PNG, JPEG or BMP file").shaped(kBase64),
      freeForm("sounds", "Name to the base64 of a WAV file").shaped(kBase64),
      freeForm("variables", "Name to default value. The operator can set these for a run")
          .shaped(R"({"type": "object", "additionalProperties": {"$ref": "#/$defs/value"}})")
          .added(),
      freeForm("tables", "Name to a list of rows, or to a CSV, TSV or XLSX file beside the experiment")
          .shaped(
              R"({"type": "object", "additionalProperties": {"anyOf": [{"type": "string"}, {"type": "array",
                  "items": {"type": "object", "additionalProperties": {"$ref": "#/$defs/value"}}}]}})")
          .added(),
      freeForm("pools", "Name to a list of values that `draw('NAME')` deals out")
          .shaped(R"({"type": "object",
                  "additionalProperties": {"type": "array", "items": {"$ref": "#/$defs/value"}}})")
          .added(),
      listOf("sequences", Part::Sequence, "What can be shown").otherwiseSay("required without a task"),
      listOf("blocks", Part::Block, "The running order").otherwiseSay("every sequence once, in order"),
      freeForm("task", "A speller or cursor task, in place of sequences and blocks")
          .shaped(R"({"type": "object"})"),
      freeForm("decoder", "How the EEG is decoded during the run").shaped(R"({"type": "object"})"),
      object("analysis", Part::Analysis, "How the session is to be analysed").added()};
}

std::vector<Field> screenFields() {
  return {
      choice("units", {"px", "deg"},
             "`px` counts pixels from the top left. `deg` counts degrees of visual angle from the centre, "
             "with y upward")
          .added(),
      integer("width", "The width in pixels of the screen that `px` refers to")
          .range(64, 16384)
          .otherwise(1920),
      integer("height", "Its height").range(64, 16384).otherwise(1080),
      flag("scale",
           "On another screen the picture is scaled to fit and centred. If false, it keeps its pixels")
          .otherwise(1)};
}

std::vector<Field> sequenceFields() {
  return {
      plainText("name", "A name that no other sequence has").needed().fixed(),
      plainText("clone_of", "Takes every key that it does not give itself from that sequence").fixed(),
      seconds("duration", 0.0001, "Its length, rounded to whole frames")
          .otherwiseSay("required; 600 if a press ends it"),
      markerCode("The marker that is sent with the first frame. 0 sends none"),
      flag("rest", "A pause or a cue: annotated, but not judged or counted as a trial"),
      flag("until_decision", "It ends as soon as the decoder has decided"),
      plainText("condition", "The trial's label in analyses and exports")
          .otherwiseSay("the row's `condition`, or else the sequence's name")
          .added(),
      plainText("trial_name", "What its trials are called in reports").otherwiseSay("its name").added(),
      plainText("attended", "The name of the stimulus to look at. Decoders take it as the truth").added(),
      object("response", Part::Response, "The answer that it waits for").added(),
      listOf("stimuli", Part::Stimulus, "What it shows and plays. Later ones cover earlier ones"),
      object("sensor", Part::Sensor,
             "`onset` flashes the sensor patch at the first frame and at each event, `off` leaves it dark")
          .among({"onset", "off"})
          .otherwiseSay("`onset`; `off` for a rest without events")};
}

std::vector<Field> responseFields() {
  return {
      freeForm("keys", "The names of the buttons or keys that count")
          .shaped(R"({"anyOf": [{"type": "string"}, {"type": "array", "items": {"$ref": "#/$defs/value"}}]})")
          .needed(),
      seconds("from", 0, "A press counts from this long after the light").otherwise(0),
      seconds("until", 0.0001, "A press counts until this long after the light")
          .otherwiseSay("the sequence's end"),
      plainText("correct", "The right key, or `none` if it is right to press nothing")
          .otherwiseSay("not scored"),
      flag("ends", "The press ends the sequence"),
      freeForm("codes", "The marker for each key, or for `correct` and `wrong`")
          .shaped(R"({"type": "object", "additionalProperties": {"$ref": "#/$defs/value"}})")};
}

std::vector<Field> stimulusFields() {
  const auto with = [](Words words, const Words& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
  };
  const Words filled{"rectangle", "circle", "triangle"};
  const Words pictures{"image", "stream"};
  const Words patterns{"grating", "dots"};
  const Words boxed = with(with(filled, {"checkerboard", "cross"}), with(pictures, patterns));
  const Words seen = with(boxed, {"text"});
  const Words first = with(filled, {"checkerboard", "cross", "text", "image"});
  const Words heard{"tone", "sound"};
  return {
      Key("type", Field::Choice, "What it is").among(kStimulusTypeNames).needed(),
      plainText("name", "Shown by `check`, and used by `mirror` and `attended`"),
      seconds("onset", 0, "When it begins within its sequence").otherwise(0),
      seconds("duration", 0.0001, "How long it lasts").otherwiseSay("to the sequence's end"),
      position("x", "Its centre, across").otherwiseSay("the screen's centre").timed().only(seen),
      position("y", "Its centre, up or down. `auto` leaves the row to the phase planner")
          .otherwiseSay("the screen's centre")
          .among({"auto"})
          .timed()
          .only(seen),
      length("size", "Its width and height").otherwise(100).timed().only(with(filled, {"checkerboard"})),
      length("size", "Its width and height").otherwise(400).timed().only(patterns),
      length("size", "The length of its arms").otherwise(40).timed().only({"cross"}),
      length("size", "Its longer side. In version 1, both sides")
          .otherwiseSay("the picture's own; 100 in version 1")
          .timed()
          .only(pictures),
      length("size", "The font's size").range(1, kLargestFont, Field::Length).otherwise(48).only({"text"}),
      length("width", "Its width. A picture keeps its proportions unless its height is given too")
          .otherwiseSay("`size`")
          .timed()
          .only(boxed),
      length("height", "Its height").otherwiseSay("`size`").timed().only(boxed),
      length("width", "The width at which lines wrap")
          .otherwiseSay("nine tenths of the screen")
          .added()
          .only({"text"}),
      color("color", "Its colour").otherwise("white").only(with(first, {"dots", "goggles"})),
      color("color2", "A checkerboard's other squares, or the colour of the flicker's dark half")
          .otherwiseSay("`black`; for `on_off` flicker the background")
          .only(first),
      number("opacity", "1 covers what lies behind it, 0 is unseen")
          .range(0, 1)
          .otherwise(1)
          .timed()
          .added()
          .only(seen),
      number("contrast",
             "Michelson contrast about a pattern's mean luminance. Anything else keeps this share of its "
             "difference from the background")
          .range(0, 1)
          .otherwiseSay("as its colours give; 1 for a grating")
          .timed()
          .added()
          .only(seen),
      number("rotation", "Clockwise, about its centre")
          .range(-kMostTurn, kMostTurn, Field::Angle)
          .otherwise(0)
          .timed()
          .added()
          .only(seen),
      object("flicker", Part::Flicker, "How it flickers")
          .otherwiseSay("steady")
          .only(with(with(first, patterns), {"goggles", "led"})),
      object("event", Part::Event, "Moments of it that get an annotation and a verdict of their own").added(),
      freeForm("corners", "Its three corners, as shares of its width and height")
          .shaped(R"({"type": "array", "items": {"type": "array", "items": {"$ref": "#/$defs/value"}}})")
          .otherwiseSay("`[[0,1],[1,1],[0.5,0]]`")
          .only({"triangle"}),
      integer("columns", "Squares across").range(1, 4096).otherwise(8).only({"checkerboard"}),
      integer("rows", "Squares down").range(1, 4096).otherwise(8).only({"checkerboard"}),
      length("check", "The side of one square, in place of `columns` and `rows`")
          .added()
          .only({"checkerboard"}),
      length("thickness", "The thickness of its arms").otherwise(4).only({"cross"}),
      plainText("text", "What it says. Each line is centred").needed().only({"text"}),
      plainText("font", "`sans`, `serif` or `mono`, each also with `-bold`").otherwise("sans").only({"text"}),
      plainText("image", "A name in `images`, or a file beside the experiment").needed().only({"image"}),
      plainText("image", "A picture that fills it").only(filled),
      plainText("image2", "A picture for the flicker's dark half").only(with(filled, {"image"})),
      number("cycles", "Cycles for each unit of length")
          .range(1e-6, 1000, Field::PerLength)
          .needed()
          .only({"grating"}),
      number("phase", "Of the sine at its centre. A time course makes it drift")
          .range(-kMostTurn, kMostTurn, Field::Angle)
          .otherwise(0)
          .timed()
          .only({"grating"}),
      choice("mask", {"none", "circle", "gauss"}, "Its outline. A Gaussian's SD is a sixth of the size")
          .only({"grating"}),
      integer("count", "How many dots").range(1, 5000).otherwise(100).only({"dots"}),
      length("dot_size", "The size of one dot").otherwise(6).only({"dots"}),
      number("coherence", "The share of dots that go in `direction`").range(0, 1).otherwise(1).only({"dots"}),
      number("direction", "Anticlockwise from rightward")
          .range(-kMostTurn, kMostTurn, Field::Angle)
          .otherwise(0)
          .only({"dots"}),
      number("speed", "How fast each dot goes")
          .range(0, kFarthest, Field::LengthPerSecond)
          .otherwise(200)
          .only({"dots"}),
      seconds("lifetime", 0, "How long a dot lives. 0 is for ever").otherwise(0).only({"dots"}),
      freeForm("images",
               "A formula that names the picture for each item `i` from 0, or a list that is gone round")
          .shaped(R"({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]})")
          .needed()
          .only({"stream"}),
      number("rate", "Items a second").range(0.001, 1000, Field::Hertz).needed().only({"stream"}),
      choice("fade", {"none", "sine"}, "`sine` fades each item in from the background and out again")
          .only({"stream"}),
      integer("led", "Which of the rig's plain LEDs").range(1, 32).otherwise(1).only({"led"}),
      number("frequency", "Its pitch").range(1, 20'000, Field::Hertz).needed().only({"tone"}),
      number("modulation", "Its loudness swells from silence and back this often")
          .range(0, 1000, Field::Hertz)
          .otherwise(0)
          .added()
          .only({"tone"}),
      plainText("sound", "A name in `sounds`, or a WAV file beside the experiment").needed().only({"sound"}),
      number("level", "Its peak against full scale")
          .range(-120, 0, Field::Decibels)
          .otherwise(-20)
          .only({"tone"}),
      number("level", "Its gain").range(-120, 0, Field::Decibels).otherwise(0).only({"sound"}),
      seconds("ramp", 0, "How long it takes to rise and to fall")
          .otherwiseSay("5 ms where it would click")
          .only(heard),
      choice("ear", {"both", "left", "right"}, "Where it is played").only(heard),
      object("label", Part::Label, "Steady text that goes with it").orPlainText().only(with(first, patterns)),
      object("bar", Part::Bar, "A bar that shows the decoder's score for it").only(with(first, patterns))};
}

std::vector<Field> flickerFields() {
  return {
      number("frequency", "Of the whole cycle: a reversing pattern reverses twice in each")
          .range(0.001, 5000, Field::Hertz)
          .otherwiseSay("required without a `code`"),
      number("phase", "The level is (1 + sin(2π·frequency·t + phase)) / 2 from the onset")
          .range(-36'000, 36'000, Field::Angle)
          .otherwise(0),
      choice("waveform", {"square", "sine"}, "A square wave is on while that sine is positive"),
      choice("mode", {"on_off", "reversal"}, "Whether it goes away or swaps its colours"),
      flag("whole_frames", "A square wave at the nearest frequency that the refresh rate divides into"),
      number("duty", "The lit share of a square wave").range(0.001, 0.999).otherwise(0.5).added(),
      plainText("code", "A string of 0 and 1 that is played over and over, in place of a frequency").added(),
      number("bit_rate", "The code's bits a second").range(0.1, 5000, Field::Hertz).otherwise(60).added(),
      Key("edges", Field::Choice, "`blended` gives a frame that holds a switch the level between")
          .among({"blended", "hard"})
          .otherwiseSay("`hard` for a reversal, a code or a stimulus with an event")
          .added()};
}

std::vector<Field> eventFields() {
  return {plainText("name", "Its annotation").otherwiseSay("the stimulus's name"),
          markerCode("The marker that it sends. 0 sends none"),
          choice("at", {"onset", "offset", "cycle", "reversal"},
                 "When it comes. In a stream, `cycle` is each item")};
}

std::vector<Field> labelFields() {
  return {plainText("text", "What it says").needed(),
          length("size", "The font's size").range(1, kLargestFont, Field::Length).otherwise(24),
          color("color", "Its colour").otherwise("white"),
          position("dx", "Its centre from the stimulus's, across").otherwiseSay("centred below it"),
          position("dy", "The same, up or down").otherwiseSay("centred below it")};
}

std::vector<Field> barFields() {
  return {choice("type", {"individual", "halfleft", "halfright", "combination"}, "Where it stands"),
          choice("brush", {"solid", "line"}, "How it is filled"),
          color("color", "Its colour").otherwise("white"),
          length("size", "Its width").otherwise(20),
          color("frame", "The colour of a frame round it"),
          flag("blinking", "It flickers with its stimulus"),
          number("threshold", "The score that reaches its mark. 0 has no mark").range(0, 1e9).otherwise(0)};
}

std::vector<Field> blockFields() {
  return {
      plainText("name", "Shown to the operator").fixed(),
      listOf("sequences", Part::Entry, "The sequences that it shows, by name").orPlainText(),
      listOf("blocks", Part::Block, "Blocks within it, in place of `sequences`. They see its variables")
          .added(),
      plainText("table", "It goes through its sequences or blocks once for each row of this table")
          .fixed()
          .added(),
      integer("repeat", "How often it runs").range(1, kMaxTrials).otherwise(1),
      flag("shuffle", "Shuffles the rows, or without a table the sequences or blocks, for each repetition")
          .fixed(),
      listOf("order", Part::Rule, "Rules for the shuffle").added(),
      choice("counterbalance", {"none", "latin"},
             "`latin` orders by the participant's group, in a balanced Latin square")
          .fixed()
          .added(),
      plainText("between", "A sequence that follows each row, or without a table each entry").fixed(),
      seconds("gap", 0, "A blank after that").otherwise(0),
      seconds("jitter", 0, "Up to this much more blank").otherwise(0),
      flag("repeat_failed", "Shows each failed trial, with its row, once more at the end").fixed(),
      condition("if", "The block is left out where this is false"),
      condition("until", "The block is repeated until this holds, at most `repeat` times"),
      object("staircase", Part::Staircase, "Moves a variable by the answers").added(),
      object("precision", Part::Precision, "The block is repeated until the result is this precise").added(),
      listOf("stimuli", Part::Stimulus, "Steady stimuli on top of all its sequences and gaps").added()};
}

std::vector<Field> entryFields() {
  return {plainText("sequence", "Its name").needed().fixed(),
          integer("count", "How often it comes").range(1, kMaxTrials).otherwise(1).fixed(),
          condition("if", "The entry is left out where this is false")};
}

std::vector<Field> ruleFields() {
  return {
      plainText("column", "The column whose runs are limited"),
      freeForm("where", "Column to value: the rows that the rule is about").shaped(R"({"type": "object"})"),
      integer("max_run", "The most rows in a row that are alike").range(1, kMaxTrials),
      integer("apart", "The least number of other rows between two of them")
          .range(0, kMaxTrials)
          .otherwise(0),
      integer("not_in_first", "None of them is among this many first rows")
          .range(0, kMaxTrials)
          .otherwise(0)};
}

std::vector<Field> staircaseFields() {
  constexpr double kAny = 1e12;
  return {
      plainText("variable", "The variable that it sets").needed(),
      number("start", "Its first value").range(-kAny, kAny).needed(),
      freeForm("step", "What a step down takes away. A list gives the step after 0, 1, 2 and more reversals")
          .shaped(R"({"anyOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]})")
          .needed(),
      integer("down", "Right answers in a row for a step down").range(1, 100).otherwise(2),
      integer("up", "Wrong answers in a row for a step up").range(1, 100).otherwise(1),
      integer("reversals", "The block ends after this many turns")
          .range(1, 1000)
          .otherwiseSay("it runs to its end"),
      number("min", "Its lowest value").range(-kAny, kAny).otherwiseSay("that of the keys that it sets"),
      number("max", "Its highest value").range(-kAny, kAny).otherwiseSay("that of the keys that it sets")};
}

std::vector<Field> precisionFields() {
  return {
      number("se_uv", "The largest standard error that will do, in microvolts").range(0.001, 1e6).needed(),
      plainText("measure", "The name of one of the analysis's measures").otherwiseSay("all of them"),
      integer("least_trials", "The fewest epochs that a standard error is trusted from")
          .range(2, kMaxTrials)
          .otherwise(20)};
}

constexpr const char* kNames =
    R"({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]})";
constexpr const char* kPair =
    R"({"type": "array", "minItems": 2, "maxItems": 2,
        "items": {"anyOf": [{"type": "number"}, {"type": "null"}]}})";

std::vector<Field> analysisFields() {
  const Words spectral{"tagging", "sweep"};
  return {
      Key("type", Field::Choice, "What it gives").among({"erp", "tagging", "sweep"}).needed(),
      freeForm("reference", "`average`, or the channels whose mean is subtracted")
          .shaped(kNames)
          .otherwiseSay("as recorded"),
      freeForm("band", "`[low, high]` in Hz, filtered without phase shift. 0 leaves a side open")
          .shaped(kPair)
          .otherwiseSay("no filter"),
      number("reject_uv", "Leaves out an epoch that exceeds this from peak to peak on a channel in use")
          .range(0.001, 1e9)
          .otherwiseSay("none"),
      freeForm("bad", "Channels to leave out: a list, or a list for each participant's code")
          .shaped(R"({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}},
                  {"type": "object"}]})"),
      freeForm("epoch", "`[from, to]` in seconds").shaped(kPair).otherwiseSay("`[-0.2, 0.8]`").only({"erp"}),
      freeForm("baseline", "The span whose mean is subtracted")
          .shaped(kPair)
          .otherwiseSay("from the epoch's start to 0")
          .only({"erp"}),
      choice("lock", {"stimulus", "response"}, "What time 0 is").only({"erp"}),
      choice("iscev", {"none", "reversal", "onset", "flash"}, "Adds the VEP page for this standard stimulus")
          .only({"erp"}),
      listOf("measures", Part::Measure, "The figures to take").needed().only({"erp"}),
      plainText("of", "A condition, an event's name or a formula").otherwiseSay("all trials").only(spectral),
      freeForm("channels", "These are averaged").shaped(kNames).needed().only(spectral),
      freeForm("window", "`[from, to]` in seconds, which is cut to whole cycles")
          .shaped(kPair)
          .otherwiseSay("the shortest trial")
          .only(spectral),
      number("frequency", "Of the response").range(0.01, 5000, Field::Hertz).needed().only(spectral),
      choice("average", {"waves", "spectra"}, "`spectra` is for trials whose phases differ").only(spectral),
      integer("harmonics", "How many multiples of the frequency are measured")
          .range(1, 100)
          .otherwise(1)
          .only({"tagging"}),
      number("exclude", "Its multiples are left out of the sum")
          .range(0.01, 5000, Field::Hertz)
          .only({"tagging"}),
      plainText("variable", "The variable that is swept").needed().only({"sweep"}),
      choice("scale", {"log", "linear"}, "On which the response falls in a straight line").only({"sweep"})};
}

std::vector<Field> measureFields() {
  return {plainText("name", "A name that no other measure has").needed(),
          plainText("of", "A condition, an event's name or a formula").otherwiseSay("all trials"),
          plainText("minus", "The same, for a difference wave"),
          freeForm("channels", "These are averaged").shaped(kNames).needed(),
          freeForm("window", "`[from, to]` in seconds, with both ends").shaped(kPair).needed(),
          choice("take", {"mean", "peak", "trough"}, "What is taken from the window")};
}

}  // namespace

bool Field::isFor(std::string_view type) const {
  return type.empty() || types.empty() || std::ranges::count(types, type) > 0;
}

std::span<const PartFormat> formatParts() {
  static const std::vector<PartFormat> parts{
      {Part::File, "file", "The file", false, fileFields()},
      {Part::Screen, "screen", "The screen", false, screenFields()},
      {Part::Sequence, "sequence", "A sequence", true, sequenceFields()},
      {Part::Sensor,
       "sensor",
       "A sequence's sensor",
       true,
       {plainText("mirror", "The name of the stimulus that the sensor patch follows").needed()}},
      {Part::Response, "response", "A response", true, responseFields()},
      {Part::Stimulus, "stimulus", "A stimulus", true, stimulusFields()},
      {Part::Flicker, "flicker", "Flicker", true, flickerFields()},
      {Part::Event, "event", "An event", true, eventFields()},
      {Part::Label, "label", "A label", true, labelFields()},
      {Part::Bar, "bar", "A feedback bar", true, barFields()},
      {Part::Block, "block", "A block", true, blockFields()},
      {Part::Entry, "entry", "An entry of a block", true, entryFields()},
      {Part::Rule, "rule", "A rule of order", false, ruleFields()},
      {Part::Staircase, "staircase", "A staircase", false, staircaseFields()},
      {Part::Precision, "precision", "A block's precision", false, precisionFields()},
      {Part::Analysis, "analysis", "An analysis", false, analysisFields()},
      {Part::Measure, "measure", "A measure", false, measureFields()}};
  return parts;
}

const PartFormat& partFormat(Part part) { return formatParts()[static_cast<std::size_t>(part)]; }

const Field* findField(Part part, std::string_view name, std::string_view type) {
  for (const Field& field : partFormat(part).fields) {
    if (field.name == name && field.isFor(type)) return &field;
  }
  return nullptr;
}

}  // namespace photic
