#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/clock_map.h"
#include "core/instant.h"
#include "core/signal_layout.h"

namespace photic {

using SessionId = std::int64_t;

enum class SessionState { Running, Completed, Stopped, Failed, Interrupted, Imported };

// What a session keeps of how it was run. The JSON texts are opaque to this layer.
struct SessionSetup {
  std::string participant;  // a code, possibly empty
  std::string experimentName;
  std::string experimentJson;  // the whole file with its images; empty for a plain recording
  std::string planJson;        // what `photic check --json` gave
  std::string rigJson;
  std::string displayJson;  // monitor and mode timings; empty without a display
  std::string amplifier;    // its description, or the name of an imported file
  SignalLayout layout;
  std::uint64_t seed = 0;
  bool simulated = false;
  bool flickerRiskAccepted = false;
};

struct SessionInfo {
  SessionId id = 0;
  SessionState state = SessionState::Running;
  std::string message;    // why it failed or stopped
  std::string startedAt;  // ISO 8601 wall time, only an annotation
  std::string version;    // of the Photic that recorded it
  std::string participant;
  std::string experimentName;
  bool simulated = false;
  bool analysed = false;  // the final analysis is stored
  double rateHz = 0;
  std::int64_t samplesRecorded = 0;
  std::int64_t samplesLost = 0;

  // Sample numbers run from 0 to just below this.
  std::int64_t length() const { return samplesRecorded + samplesLost; }
  double seconds() const { return rateHz > 0 ? static_cast<double>(length()) / rateHz : 0; }
};

// One page flip. If `vblank` is later than `drawnFor`, the refreshes from drawnFor on were missed.
struct FrameRecord {
  std::int64_t vblank = 0;
  std::int64_t drawnFor = 0;
  Instant shown;
};

// The samples before `endSample` had reached the host at `time`.
struct Arrival {
  std::int64_t endSample = 0;
  Instant time;
};

// A block of samples, which ends just before `endSample`: when it was complete on the host, and when the
// decoder had done with it.
struct BlockStamp {
  std::int64_t endSample = 0;
  Instant arrived;
  Instant processed;
  std::optional<Instant> shown;  // the stamp of the first frame that showed what came of it, if anything did
};

// What a live decoder made of one selection.
struct DecisionRecord {
  int selection = 0;  // from 1
  Instant time;
  std::optional<std::string> cued;    // absent if the participant was free to choose
  std::optional<std::string> chosen;  // absent for an abstention
  double confidence = 0;              // 0 to 1
  double seconds = 0;                 // of EEG that it took
  std::string text;                   // all that has been spelt so far
  std::string detailJson;             // the scores, and the samples that they came from
};

// One presentation of a sequence, stored when it starts. An imported annotation is one too.
struct TrialRecord {
  std::int64_t number = 0;  // from 1, in the order shown, rests included
  std::string name;
  int code = 0;
  bool rest = false;  // exported as an annotation, but neither judged nor counted as a trial
  int sequence = -1;  // its place in the experiment
  int block = -1;
  std::optional<std::int64_t> repeatOf;
  Instant start;  // the stamp of its first vblank
  Duration duration{};
  std::int64_t firstVblank = 0;
  std::int64_t frames = 0;    // 0 without a display
  std::string condition;      // empty if that is its name
  std::string variablesJson;  // an object; empty if it has none
  std::string picture;        // the names of those that it showed

  const std::string& label() const { return condition.empty() ? name : condition; }
};

// A script that was compiled during the run.
struct LateScript {
  int sequence = 0;
  std::string hash;
  std::string json;
};

enum class EventKind {
  Marker,          // `code` went out at `time`
  MarkerConflict,  // `code` was due at `time`, while the lines were still busy
  LateUpdate,      // the LEDs were not updated from `time` for `duration`
  Response,        // button `code`, named `text`
  Note,
  Pause,
  Resume,
  Warning,
  StimuliEnded,  // nothing was shown after `time`
  Sound,         // by the sound card's time stamps, a sound of `trial` began at `time`
  Underrun,      // the sound card had nothing to play from `time` for `duration`
  BlockPulse,    // the marker lines rose at `time` because a block had arrived
  OutputEnded,   // the LEDs (`code` 0) or the sound (1) of `trial` really ended at `time`
  Answer,        // the press of key `text` that answered `trial`; `duration` is the live reaction time
  Hold,          // nothing was shown from `time` for `duration`, while what follows an answer was compiled
  Press,         // the experiment's key `text` was pressed, but answered nothing
  Signature,     // `code` went out at `time`, in a burst that no other session has
};

struct EventRecord {
  EventKind kind = EventKind::Note;
  Instant time;
  Duration duration{};
  std::optional<std::int64_t> trial;
  int code = 0;
  std::string text;
};

enum class Verdict { Verified, Unverified, Failed };

// The best evidence that there was for a trial's onset.
enum class OnsetSource { Light, Calibration, Flip, Annotation, Sound };

// A moment within a trial, such as a reversal, with a verdict of its own.
struct EventResult {
  std::string name;
  int code = 0;
  Verdict verdict = Verdict::Unverified;
  std::string reason;
  double onsetSample = 0;
  OnsetSource onsetSource = OnsetSource::Flip;
  std::string picture;
  Instant onset;  // on the host's clock; not stored
};

struct AnswerResult {
  std::string key;              // "none" if nothing was pressed, and then it has no times
  std::optional<bool> correct;  // absent if no answer counts as the right one
  std::optional<double> sample;
  std::optional<double> reactionSeconds;      // from the trial's onset
  std::optional<double> liveReactionSeconds;  // what the experiment's formulas were given
};

// Positions are sample numbers with fractions.
struct TrialResult {
  std::int64_t trial = 0;
  Verdict verdict = Verdict::Unverified;
  // The steps that disagreed, in lower case with underscores: "missed_frame", "partial" and so on.
  std::vector<std::string> faults;
  std::string reason;  // the same for people
  double onsetSample = 0;
  double durationSamples = 0;
  OnsetSource onsetSource = OnsetSource::Flip;
  // The raw evidence: the flip's stamp (or the imported annotation), and the edges that were found.
  double flipSample = 0;
  std::optional<double> markerSample;
  std::optional<double> lightSample;
  std::string measuresJson;  // lag, frequency, phase, reaction time and the like; may be empty
  std::vector<EventResult> events;
  std::optional<AnswerResult> answer;  // if it asked for one
  Instant onset;                       // on the host's clock; not stored
};

// What the timing analysis found out about a session as a whole.
struct AnalysisRecord {
  ClockMap clock;           // places events among the samples
  std::string summaryJson;  // the body of `photic report`
  std::string methods;      // a few lines for a paper, which every export carries
  bool final = false;       // false while the session is still running
};

// A measured display lag, valid for one monitor in one mode.
struct Calibration {
  std::string monitor;
  std::string mode;
  Duration lag{};
  Duration rise{};
  SessionId session = 0;
};

// The names under which these are stored and printed.
std::string_view nameOf(ChannelRole role);
std::string_view nameOf(SessionState state);
std::string_view nameOf(EventKind kind);
std::string_view nameOf(Verdict verdict);
std::string_view nameOf(OnsetSource source);

}  // namespace photic
