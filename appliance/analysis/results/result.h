#pragma once

#include <span>

#include "appliance/experiment/analysis_spec.h"
#include "appliance/script/flow.h"
#include "db/database.h"

// From sessions to a finding. Amplitudes are in microvolts.
namespace photic::results {

// What became of the trials and events that were asked for. Each counts once, by the first reason that holds.
struct EpochCounts {
  int failed = 0;
  int unanswered = 0;
  int marked = 0;
  int gap = 0;
  int rejected = 0;
  int twins = 0;  // the same samples were in an earlier session
  int used = 0;
  int unverified = 0;  // among those used

  void add(const EpochCounts& other);
};

// A mean over trials, or over participants, for each sample of the epoch.
struct Wave {
  int count = 0;
  std::vector<double> mean;
  std::vector<double> standardError;  // empty with fewer than two
};

struct Measure {
  std::optional<double> value;  // absent without trials
  std::optional<double> standardError;
  std::optional<double> latencySeconds;
  int trialsOf = 0;
  int trialsMinus = 0;
  std::optional<double> p;  // of a group's mean against 0
  Wave of;
  Wave minus;
  Wave difference;
  std::map<std::string, double> scalp;  // the same measure at each channel, if figures were asked for
};

struct Harmonic {
  double hz = 0;
  double amplitude = 0;
  std::optional<double> noise;  // these three need enough neighbouring bins
  std::optional<double> snr;
  std::optional<double> z;
  std::optional<double> phaseLocking;
  bool excluded = false;
};

struct Tagging {
  int trials = 0;
  double seconds = 0;
  std::vector<Harmonic> harmonics;  // empty without trials
  std::optional<double> summed;     // above the noise, of the harmonics that stand out
  std::optional<double> summedAll;  // of all that are not excluded
  double firstHz = 0;
  double stepHz = 0;
  std::vector<double> spectrum;
};

struct Sweep {
  struct Step {
    double value = 0;
    int trials = 0;
    Harmonic response;
    double corrected = 0;  // without the noise's share
    bool fitted = false;
  };
  std::vector<Step> steps;
  std::optional<double> threshold;
  double slope = 0;  // for each unit of the value, or each power of ten
};

// Only the part for the analysis's type is filled.
struct Finding {
  EpochCounts counts;
  std::vector<Measure> measures;
  Tagging tagging;
  Sweep sweep;
};

// The average of one unbroken run of a visual evoked potential's stimulus.
struct VepTrace {
  std::string eye;  // these two as the trials' variables have them, or empty
  std::string check;
  int replication = 1;
  Wave wave;
  // Of the main peak, measured from the opposite one before it. Absent if the wave has none.
  std::optional<double> peakSeconds;
  std::optional<double> amplitude;
};

// One of the things that the ISCEV standard asks for.
struct StandardCondition {
  enum State { Met, Missed, NotMeasured };
  std::string what;
  std::string wanted;
  std::string found;
  State state = NotMeasured;
};
std::string_view nameOf(StandardCondition::State state);

struct Vep {
  std::string peakName;
  double lowPassHz = 0;
  std::vector<VepTrace> traces;
  std::vector<StandardCondition> conditions;
};

struct Person {
  std::string code;
  std::vector<SessionInfo> sessions;
  Finding finding;
};

struct Result {
  AnalysisSpec spec;
  double rateHz = 0;
  std::vector<double> seconds;  // of each sample of a wave
  std::vector<Person> people;
  Finding overall;         // the one person's, or the mean over several
  std::optional<Vep> vep;  // of one person
  std::vector<std::string> warnings;
};

// The sessions have no analysis of their own, or not the same one.
class NoAnalysis : public InputError {
 public:
  using InputError::InputError;
};

struct ResultRequest {
  std::vector<SessionId> sessions;
  std::optional<AnalysisSpec> analysis;  // replaces the experiment's own
  bool withFigures = false;              // scalp maps need every channel filtered
};

// A running session counts as far as it has been judged. Throws InputError.
Result resultOf(Database& database, const ResultRequest& request);

// Of a session that is still running: one for each measure, or for each step of a sweep.
std::vector<Precision> precisionSoFar(Database& database, SessionId id, const AnalysisSpec& spec);

// What `photic result --json` prints.
Json describeResult(Database& database, const Result& result);
// Accuracy and reaction times over all of their sessions, as a report has them.
Json answersOf(Database& database, const Person& person);
// A few sentences for a paper.
std::string resultMethods(const Result& result);
// One printable page.
std::string resultPage(Database& database, const Result& result);

}  // namespace photic::results
