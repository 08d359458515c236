#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "appliance/analysis/decode/evaluation.h"
#include "appliance/analysis/decode/trials.h"
#include "appliance/dsp/model_file.h"

namespace photic::decode {

// A response outlasts the light, so a window may too.
inline constexpr double kOverhangSeconds = 0.25;

struct Outcome {
  std::vector<double> scores;
  std::size_t prediction = 0;
  double confidence = 0;
};

struct Validation {
  std::vector<Outcome> outcomes;  // by trial
  std::string scheme;
  std::string chosenMethod;  // in most of the folds
};

struct ClassMeans {
  double stepSeconds = 0;
  std::vector<Matrix> means;
};

// The epochs of some sessions' labelled trials, and what can be learnt from them.
class Study {
 public:
  virtual ~Study() = default;

  const TrialSet& set() const { return set_; }
  DecodeWindow window() const { return window_; }
  // The window's length, and for a curve multiples of a round step before it.
  std::vector<double> lengths(bool curve) const;

  // Decodes the first `seconds` of each trial's window, by a model that has not seen that trial. They are one
  // of the lengths that the request asked for.
  virtual Validation validate(double seconds, const Progress& progress) const = 0;
  // On all the trials.
  virtual Model train() const = 0;
  virtual double shortestSeconds() const = 0;
  virtual double secondsPerSelection(double seconds) const = 0;
  virtual std::optional<PhaseReport> phases() const { return std::nullopt; }
  virtual std::optional<ClassMeans> classMeans() const { return std::nullopt; }

 protected:
  explicit Study(TrialSet set) : set_(std::move(set)) {}
  // For messages about too few trials: "" or a sentence that begins with a space.
  std::string leftOutNote() const;
  // By session: the amplifier's true rate over its nominal one.
  std::map<SessionId, double> clockRatios(Database& database) const;
  // From the onset to the end of what is decoded of a trial, on average, plus the usual pause.
  double secondsPerGaze(const std::function<double(std::size_t trial)>& decodedSeconds) const;

  TrialSet set_;
  DecodeWindow window_;
};

// These read the epochs. They throw InputError if there are too few for the method.
std::unique_ptr<Study> openStudy(Database& database, const EvaluationRequest& request,
                                 const Progress& progress);
std::unique_ptr<Study> openSsvepStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                      const Progress& progress);
std::unique_ptr<Study> openErpStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                    const Progress& progress);
std::unique_ptr<Study> openCvepStudy(Database& database, TrialSet set, const EvaluationRequest& request,
                                     const Progress& progress);

// Over the trials that have a class.
struct Tally {
  std::size_t correct = 0;
  std::size_t abstentions = 0;
  std::size_t of = 0;
  double accuracy() const { return static_cast<double>(correct) / static_cast<double>(of); }
  double balancedAccuracy = 0;
  double auc = 0;  // ERP only
};
Tally tally(const TrialSet& set, const Validation& validation, double abstainBelow);

// The chance that a positive outranks a negative, with ties as a half.
double areaUnderCurve(const std::vector<double>& positives, std::vector<double> negatives);

}  // namespace photic::decode
