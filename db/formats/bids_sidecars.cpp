#include "db/formats/bids_sidecars.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "core/angles.h"
#include "core/scalp_position.h"
#include "db/formats/field_text.h"
#include "db/formats/writers.h"

namespace photic {
namespace {

constexpr double kHeadRadiusMm = 95;

std::string_view bidsTypeOf(ChannelRole role) {
  return role == ChannelRole::Eeg ? "EEG" : role == ChannelRole::Marker ? "TRIG" : "MISC";
}

std::string_view describeChannel(const Channel& channel) {
  if (channel.role == ChannelRole::Loopback) return "Light sensor";
  return channel.role == ChannelRole::Audio ? "Audio loopback" : std::string_view(channel.name);
}

}  // namespace

Hookup hookupOf(const ExportedSession& session, Hookup fallback) {
  const Json rig = Json::parse(session.setup().rigJson, nullptr, false);
  if (!rig.is_object()) return fallback;
  JsonFields profile = JsonValue(rig, "The session's rig", "").fields();
  JsonFields amplifier = profile.fields("amplifier");
  Hookup own = readHookup(amplifier);
  if (own.reference.empty()) own.reference = std::move(fallback.reference);
  if (own.ground.empty()) own.ground = std::move(fallback.ground);
  if (!own.mainsHz) own.mainsHz = fallback.mainsHz;
  if (session.info().simulated && amplifier.text("driver", "sim") == "sim") {
    if (own.reference.empty()) own.reference = "none, since the EEG is simulated";
    own.mainsHz = profile.fields("sim").number("mains_hz", 50, 0, 1000);
  }
  return own;
}

// The validator allows no key of our own for the warnings.
std::string methodsAndWarnings(const ExportedSession& session, const std::string& separator) {
  std::string text = singleLine(session.methods());
  for (const std::string& warning : session.warnings()) text += separator + "Warning: " + singleLine(warning);
  return text;
}

Json describeRecording(const ExportedSession& session, const Hookup& hookup) {
  const SessionInfo& info = session.info();
  const auto count = [&](std::string_view type) {
    return std::ranges::count(session.channels(), type, [](const Channel& c) { return bidsTypeOf(c.role); });
  };
  Json description{{"TaskName", info.experimentName.empty() ? "recording" : info.experimentName},
                   {"SamplingFrequency", session.rateHz()},
                   {"EEGReference", hookup.reference.empty() ? "n/a" : hookup.reference},
                   {"PowerLineFrequency", hookup.mainsHz ? Json(*hookup.mainsHz) : Json("n/a")},
                   {"SoftwareFilters", "n/a"},
                   {"RecordingType", "continuous"},
                   {"RecordingDuration", static_cast<double>(info.length()) / session.rateHz()},
                   {"EEGChannelCount", count("EEG")},
                   {"EOGChannelCount", 0},
                   {"ECGChannelCount", 0},
                   {"EMGChannelCount", 0},
                   {"MiscChannelCount", count("MISC")},
                   {"TriggerChannelCount", count("TRIG")},
                   {"SoftwareVersions", "Photic " + info.version},
                   {"TaskDescription", methodsAndWarnings(session, " ")}};
  if (!session.setup().amplifier.empty()) description["ManufacturersModelName"] = session.setup().amplifier;
  if (!hookup.ground.empty()) description["EEGGround"] = hookup.ground;
  const std::vector<std::string> electrodes = electrodesOf(session);
  const auto isStandard = [](const std::string& name) { return scalpPosition(name).has_value(); };
  if (!electrodes.empty() && std::ranges::all_of(electrodes, isStandard))
    description["EEGPlacementScheme"] = "10-10";
  return description;
}

std::string channelTable(const ExportedSession& session, const std::set<std::size_t>& bad) {
  const std::vector<std::string> labels = edfLabels(session);
  std::string text = "name\ttype\tunits\tdescription\tstatus\tstatus_description\n";
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const Channel& channel = session.setup().layout.channels[i];
    text += fmt::format("{}\t{}\t{}\t{}\t{}\n", tsvCell(labels[i]), bidsTypeOf(channel.role),
                        tsvCell(channel.unit), tsvCell(describeChannel(channel)),
                        bad.contains(i) ? "bad\tMarked by the operator" : "good\tn/a");
  }
  return text;
}

std::vector<std::string> electrodesOf(const ExportedSession& session) {
  const std::vector<std::string> labels = edfLabels(session);
  std::vector<std::string> electrodes;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (session.channels()[i].role == ChannelRole::Eeg) electrodes.push_back(labels[i]);
  }
  return electrodes;
}

std::string electrodeTable(const std::vector<std::string>& electrodes) {
  std::string text = "name\tx\ty\tz\n";
  bool placed = false;
  for (const std::string& name : electrodes) {
    const std::optional<Point> above = scalpPosition(name);
    placed |= above.has_value();
    if (!above) {
      text += tsvCell(name) + "\tn/a\tn/a\tn/a\n";
      continue;
    }
    // The nose and the ears are a quarter turn from the vertex.
    const double polar = std::hypot(above->x, above->y) * kTurn / 4;
    const double azimuth = std::atan2(above->y, above->x);
    const double across = kHeadRadiusMm * std::sin(polar);
    text += fmt::format("{}\t{:.1f}\t{:.1f}\t{:.1f}\n", tsvCell(name), across * std::cos(azimuth),
                        across * std::sin(azimuth), kHeadRadiusMm * std::cos(polar));
  }
  return placed ? text : "";
}

Json describeCoordinates() {
  return {
      {"EEGCoordinateSystem", "Other"},
      {"EEGCoordinateUnits", "mm"},
      {"EEGCoordinateSystemDescription",
       fmt::format("Not measured. These are the places of the electrodes' 10-10 names on a sphere of {:g} mm "
                   "radius, with x to the right ear, y to the nasion and z to the vertex.",
                   kHeadRadiusMm)}};
}

}  // namespace photic
