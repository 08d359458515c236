#include "appliance/service/output_test.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/error.h"

namespace photic {
namespace {

Json flash(const std::string& name, Json stimulus) {
  stimulus["duration"] = 0.5;
  return {{"name", name}, {"duration", 1}, {"stimuli", Json::array({std::move(stimulus)})}};
}

Json colorFlashes(const Json& stimulus) {
  Json sequences = Json::array();
  for (const char* color : {"red", "green", "blue", "white"}) {
    sequences.push_back(flash(color, stimulus));
    sequences.back()["stimuli"][0]["color"] = color;
  }
  return sequences;
}

Json markerPulses(const MarkerSettings& marker) {
  if (marker.driver == MarkerDriver::None)
    throw InputError("The rig has no marker output. Set marker.driver.");
  Json sequences = Json::array();
  for (unsigned bit = 0; bit < 8; ++bit) {
    if ((marker.mask() >> bit & 1) != 0)
      sequences.push_back({{"name", fmt::format("line {}", bit + 1)}, {"code", 1 << bit}, {"duration", 0.5}});
  }
  return sequences;
}

Json tones() {
  Json sequences = Json::array();
  for (const char* ear : {"left", "right", "both"})
    sequences.push_back(flash(ear, {{"type", "tone"}, {"frequency", 1000}, {"level", -26}, {"ear", ear}}));
  return sequences;
}

Json sequencesFor(const Rig& rig, Output output, int led) {
  if (output == Output::Display) return colorFlashes({{"type", "circle"}, {"size", 400}});
  if (output == Output::Goggles) return colorFlashes({{"type", "goggles"}});
  if (output == Output::Sound) return tones();
  if (output == Output::Marker) return markerPulses(rig.marker);
  Json sequences = Json::array();
  for (int i = 1; i <= 3; ++i)
    sequences.push_back(flash(fmt::format("flash {}", i), {{"type", "led"}, {"led", led}}));
  return sequences;
}

}  // namespace

std::string outputTest(const Rig& rig, Output output, int led) {
  return dumpJson({{"version", 1}, {"name", "Output test"}, {"sequences", sequencesFor(rig, output, led)}});
}

}  // namespace photic
