#include "appliance/rig/rig.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr int kRigFormatVersion = 1;
constexpr std::size_t kMaxRigBytes = 1 << 20;

SensorSettings readSensorSettings(JsonFields fields) {
  SensorSettings sensor;
  sensor.source = fields.choice("source", sensor.source, {"auto", "screen", "goggles", "led"});
  sensor.patch = fields.flag("patch", sensor.patch);
  sensor.size = fields.number("size", sensor.size, 4, 1024);
  sensor.x = fields.number("x", sensor.size / 2, -8192, 8192);
  sensor.y = fields.number("y", sensor.size / 2, -8192, 8192);
  fields.finish();
  return sensor;
}

void applyOverride(Json& profile, const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string_view key = trim(std::string_view(assignment).substr(0, equals));
  if (equals == std::string::npos || key.empty() || std::ranges::count(key, '.') > 8) {
    throw InputError(
        fmt::format("--set {}: write it as KEY=VALUE, such as display.mode=1920x1080@60.", assignment));
  }
  Json* place = &profile;
  for (std::size_t from = 0; from <= key.size();) {
    const std::size_t dot = std::min(key.find('.', from), key.size());
    if (place->is_null()) *place = Json::object();
    if (!place->is_object()) {
      throw InputError(
          fmt::format("--set {}: \"{}\" is a value, and has no keys.", assignment, key.substr(0, from - 1)));
    }
    place = &jsonMember(*place, key.substr(from, dot - from));
    from = dot + 1;
  }
  // What is not JSON is text, so that a port or a mode needs no quotes.
  const std::string value = assignment.substr(equals + 1);
  const bool isJson = value.starts_with('[') || value.starts_with('{') || Json::accept(value);
  *place = isJson ? parseJson(value, "--set " + std::string(key)) : Json(value);
}

}  // namespace

std::vector<GpioUse> Rig::gpioUses() const {
  std::vector<GpioUse> uses = marker.gpioUses();
  std::ranges::copy(goggles.gpioUses(), std::back_inserter(uses));
  std::ranges::copy(buttons.gpioUses(), std::back_inserter(uses));
  return uses;
}

Rig readRig(std::string_view bytes, std::string_view source, const std::vector<std::string>& overrides) {
  Rig rig;
  Json profile =
      bytes.empty() ? Json{{"version", kRigFormatVersion}} : parseJsonFile(bytes, source, rig.warnings);
  // Refuses what is no object before the overrides build on it.
  JsonValue(profile, std::string(source), "").fields();
  for (const std::string& assignment : overrides) applyOverride(profile, assignment);

  Json filled = profile;
  JsonFields file =
      JsonValue(profile, fmt::format("{}{}", source, overrides.empty() ? "" : " with --set"), "")
          .fillingDefaultsInto(filled)
          .fields();
  if (file.integer("version", kRigFormatVersion, 1, 1'000'000) > kRigFormatVersion) {
    file.refuse(fmt::format("this Photic reads rig profiles up to version {}; update it", kRigFormatVersion));
  }
  rig.name = trim(file.text("name"));
  file.text("description");
  rig.display = readDisplaySettings(file.fields("display"));
  rig.sensor = readSensorSettings(file.fields("sensor"));
  rig.marker = readMarkerSettings(file.fields("marker"));
  rig.goggles = readGogglesSettings(file.fields("goggles"));
  rig.audio = readAudioSettings(file.fields("audio"));
  rig.buttons = readButtonSettings(file.fields("buttons"));
  rig.amplifier = readAmplifierSettings(file.fields("amplifier"));
  rig.lsl = lsl::readOutSettings(file.fields("lsl"));
  rig.sim = readSimSettings(file.fields("sim"));
  file.finish();
  checkLinesDistinct(rig.gpioUses(), file);
  std::ranges::copy(rig.goggles.safetyGaps(), std::back_inserter(rig.warnings));
  std::ranges::copy(rig.goggles.warnings, std::back_inserter(rig.warnings));
  std::ranges::copy(wiringWarnings(rig.amplifier, rig.marker.lines), std::back_inserter(rig.warnings));
  rig.json = dumpJson(profile);
  rig.filledJson = dumpJson(filled);
  return rig;
}

Rig loadRig(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  if (file.empty()) return readRig("", "The simulated rig", overrides);
  const std::string bytes = readFile(file, kMaxRigBytes);
  // An empty file must not pass for the simulated rig.
  if (bytes.empty()) throw InputError(fmt::format("The rig profile {} is empty.", file.string()));
  return readRig(bytes, file.string(), overrides);
}

}  // namespace photic
