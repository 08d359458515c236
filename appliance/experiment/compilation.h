#pragma once

#include <string>

#include "appliance/experiment/compiler.h"

namespace photic {

// The compiler's work in progress, and its steps in the order in which they run.
struct Compilation {
  const Experiment& experiment;
  const Rig& rig;
  const Stage& stage;
  Plan plan;
  std::map<std::string, std::shared_ptr<const Recording>> recordings;  // the sound files decoded so far
  double recordedSeconds = 0;

  // The place as the file has it, and the name that the user gave.
  std::string placeOf(std::size_t sequence) const;
  std::string placeOf(std::size_t sequence, std::size_t stimulus) const;
  std::string labelOf(std::size_t sequence, std::size_t stimulus) const;
  [[noreturn]] void refuse(const std::string& place, const std::string& problem) const;
  void warn(const std::string& place, const std::string& problem);

  struct Ticks {
    std::int64_t begin = 0;
    std::int64_t end = 0;
  };
  // When a stimulus is shown within its sequence, in steps of `tickSeconds`.
  Ticks ticksOf(std::size_t sequence, std::size_t stimulus, double tickSeconds);
  std::int64_t roundToTicks(double seconds, double tickSeconds, const std::string& place,
                            std::string_view what);
};

void setUpScreen(Compilation& work);
void compileScreen(Compilation& work, std::size_t sequence);
void compileProps(Compilation& work);
void compileLeds(Compilation& work, std::size_t sequence);
void compileSounds(Compilation& work, std::size_t sequence);
void schedule(Compilation& work);
void planMarkers(Compilation& work);
void checkTargets(Compilation& work);
void nameFlickerRisks(Compilation& work);

}  // namespace photic
