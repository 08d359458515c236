#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "appliance/experiment/run_choices.h"

namespace photic {

// Signal is the electrode check, and Test that of an output.
enum class RunKind { Experiment, Recording, Calibration, Signal, Test, Certification, SelfTest };
std::string_view nameOf(RunKind kind);

struct StartOrder {
  RunKind kind = RunKind::Experiment;
  double seconds = 0;  // of a run without an experiment
  std::string participant;
  std::optional<std::uint64_t> seed;
  RunChoices choices;
  bool fast = false;
  bool acceptFlickerRisk = false;
  bool readMarkersBack = false;
  std::string certifyBody;  // the API's request, which the engine reads for its own rig
};

// What the web process asks of the engine.
struct EngineOrder {
  enum Command {
    Status,
    Screen,
    Box,
    Start,
    Stop,
    EndSignal,
    Pause,
    Resume,
    Note,
    Doctor,
    Impedance,
    Grey,
    Date,
    Shutdown,
    Restart,
    Streams
  };
  Command command = Status;
  StartOrder start;
  std::string note;
  std::optional<int> grey;  // for a photometer; without one, the screen is given back
  // The date to set, and when that was the date by CLOCK_MONOTONIC.
  double unixSeconds = 0;
  double askedSeconds = 0;
};

// One line of JSON.
std::string writeOrder(const EngineOrder& order);
EngineOrder readOrder(std::string_view line);

}  // namespace photic
