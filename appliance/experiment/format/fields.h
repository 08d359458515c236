#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

// The experiment format, stated once. The reader takes each key's range and default from here, and
// scripts/write-format makes the JSON Schema, the TypeScript types and the manual's tables of it.
namespace photic {

inline constexpr int kFormatVersion = 2;
// In an experiment that is written in degrees, a length's default is that in pixels over this.
inline constexpr double kDefaultPixelsPerDegree = 40;

// The kinds of object that a file is made of.
enum class Part {
  File,
  Screen,
  Sequence,
  Sensor,
  Response,
  Stimulus,
  Flicker,
  Event,
  Label,
  Bar,
  Block,
  Entry,
  Rule,
  Staircase,
  Precision,
  Analysis,
  Measure
};

struct Field {
  enum Kind {
    Number,
    Integer,
    Flag,
    Text,
    Color,
    Choice,
    Condition,  // a formula that is true or false
    Object,     // a `part`
    List,       // of `part`
    Free        // `shape` says what
  };
  enum Unit { NoUnit, Seconds, Hertz, Angle, Decibels, Length, Position, PerLength, LengthPerSecond };
  enum Varies { Never, ByShowing, InTime };

  std::string_view name;
  Kind kind = Text;
  std::string_view help;

  double lowest = 0;
  double highest = 0;
  Unit unit = NoUnit;
  std::optional<double> fallback;  // of a number or a flag
  std::string_view fallbackText;   // of a text, a colour or a choice
  std::string_view fallbackWords;  // for the manual, where the default depends on something else
  bool required = false;
  int since = 1;
  Varies varies = ByShowing;  // in a part that takes formulas at all

  std::vector<std::string_view> choices;  // for another kind than Choice: words that may stand in its place
  Part part = Part::File;
  bool orText = false;                  // a plain text may stand for the object
  std::string_view shape;               // as JSON Schema
  std::vector<std::string_view> types;  // the stimuli or analyses that have it; empty for all

  bool isFor(std::string_view type) const;
};

struct PartFormat {
  Part part = Part::File;
  std::string_view name;
  std::string_view title;
  bool takesFormulas = false;
  std::vector<Field> fields;
};

// In the order of Part.
std::span<const PartFormat> formatParts();
const PartFormat& partFormat(Part part);
// A key can mean different things for different types of stimulus. Null if there is no such key.
const Field* findField(Part part, std::string_view name, std::string_view type = "");

}  // namespace photic
