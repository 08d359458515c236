#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "appliance/dsp/encoder.h"
#include "appliance/dsp/live_decoders.h"
#include "core/point.h"

// What is decoded during a run, and what comes of it. docs/closed-loop.md describes the keys.
namespace photic {

enum class TaskType { SsvepSpeller, P300Speller, CvepSpeller, Cursor, OwnFlicker };

struct DecoderSettings {
  DecodeMethod method = DecodeMethod::Auto;
  double confidence = 0.99;  // at which it stops early
  // An SSVEP or c-VEP window grows by steps from the shortest to the longest.
  double shortestSeconds = 0.6;
  double stepSeconds = 0.2;
  double longestSeconds = 4;
  double mainsHz = 0;
  bool reuseModel = true;
  bool askedFor = false;  // and not just implied by a bar
};

// A block of a task, in which one decision is made.
struct Selection {
  std::optional<std::size_t> cued;  // a key, or a cursor's target
  bool calibration = false;         // it trains the model, and is not decided
};

struct Speller {
  Encoder encoder;
  std::vector<std::string> keyNames;
  std::vector<Point> keyCenters;
  double keySize = 0;
  // By sequence: the keys that it lights, if it is a flash.
  std::vector<std::vector<std::size_t>> flashedKeys;
  int flashesPerRound = 0;
  int rounds = 0;

  // The props are centred on `textStart`: each symbol, the gap, then each symbol small, and the mark of the
  // chosen key.
  Point textStart;
  double textPitch = 0;
  std::size_t textRoom = 0;  // in symbols
  double legendPitch = 0;
  std::size_t gapProp() const { return encoder.symbols.size(); }
  std::size_t legendProp(std::size_t symbol) const { return gapProp() + 1 + symbol; }
  std::size_t markProp() const { return legendProp(encoder.symbols.size()); }
};

struct ChannelWeight {
  std::string channel;  // its name, or a number from 1
  double weight = 0;
};

struct WrittenControl {
  std::vector<ChannelWeight> weights;
  double lowHz = 8;
  double highHz = 13;
};

// Places run from -1 to 1: to the right, down and nearer. The one prop is the cursor.
struct CursorTask {
  using Place = std::array<double, 3>;
  struct Goal {
    std::string name;
    Place place{};
  };
  std::vector<Goal> goals;
  std::vector<WrittenControl> controls;  // one for each dimension
  std::vector<std::vector<double>> spatialFilter;
  int order = 30;
  double windowSeconds = 0.5;
  double speed = 0.3;  // a second, for a control one standard deviation from its mean
  double tolerance = 0.2;
  double timeoutSeconds = 10;
  double reachPixels = 0;  // from the centre to 1

  // How much larger a thing looks for being nearer.
  static double magnification(double nearer) { return std::exp(0.45 * nearer); }
};

struct BciTask {
  TaskType type = TaskType::OwnFlicker;
  DecoderSettings decoder;
  std::vector<std::optional<Selection>> selections;  // by block
  // The block in which the model is trained. The calibration fills those from 1 up to it.
  std::optional<int> trainingBlock;
  // At most one of these, as `type` says.
  std::optional<Speller> speller;
  std::optional<CursorTask> cursor;

  // Null unless a decision is due in this block.
  const Selection* decidedIn(int block) const {
    const auto place = static_cast<std::size_t>(block);
    return place < selections.size() && selections[place] && !selections[place]->calibration
               ? &*selections[place]
               : nullptr;
  }
};

}  // namespace photic
