#pragma once

#include "appliance/analysis/results/epochs.h"

// One person's finding from all of their sessions, and then a group's from its people's.
namespace photic::results {

struct Study {
  Database& database;
  const AnalysisSpec& spec;
  bool withFigures = false;
};

// The times of an epoch's samples.
std::vector<double> epochSeconds(TimeSpan epoch, double rateHz);

// Between the samples, by a parabola through the peak and its neighbours. In samples from the wave's first.
double placeOfPeak(const std::vector<double>& wave, std::size_t peak);
Finding erpOf(const Study& study, std::span<const SessionInfo> sessions);
// Also of a sweep.
Finding taggingOf(const Study& study, std::span<const SessionInfo> sessions);
void fitSweep(Sweep& sweep, bool linearScale);

Vep vepOf(Database& database, std::span<const SessionInfo> sessions, const AnalysisSpec& spec);

Finding meanOver(std::span<const Person> people, const AnalysisSpec& spec);

}  // namespace photic::results
