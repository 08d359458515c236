#include "drivers/sim/settings.h"

#include <algorithm>

#include "core/text.h"

namespace photic {
namespace {

// A list names the frames, a number below 1 is a chance, and any other number is a count.
void readDroppedFrames(const JsonValue& value, SimSettings& sim) {
  constexpr std::int64_t kMostFrames = 100'000'000;
  if (value.isList()) {
    for (const JsonValue& frame : value.list()) sim.dropFrames.push_back(frame.integer(0, kMostFrames));
    std::ranges::sort(sim.dropFrames);
  } else if (const double number = value.number(0, kMostFrames); number < 1) {
    sim.dropFrameChance = number;
  } else {
    sim.dropFrameCount = value.integer(1, kMostFrames);
  }
}

void readGaze(JsonFields& fields, SimSettings& sim) {
  sim.gaze = {fields.number("gaze_x", 0.5, 0, 1), fields.number("gaze_y", 0.5, 0, 1)};
  for (const JsonValue& item : fields.list("gaze_path")) {
    const std::vector<JsonValue> parts = item.list();
    if (parts.size() != 3) item.refuse("expected [seconds, x, y]");
    sim.gazePath.push_back({parts[0].number(0, 1e6), parts[1].number(0, 1), parts[2].number(0, 1)});
  }
  std::ranges::sort(sim.gazePath);
  sim.followsCues = !fields.find("gaze_x") && !fields.find("gaze_y") && sim.gazePath.empty();
}

SimAnswerSettings readAnswers(JsonFields& fields) {
  SimAnswerSettings answers;
  if (const auto accuracy = fields.find("accuracy")) answers.accuracy = accuracy->number(0, 1);
  if (const auto reaction = fields.find("rt_ms")) answers.reactionMs = reaction->number(50, 600'000);
  if (const auto presses = fields.find("presses")) {
    answers.presses.emplace();
    for (const JsonValue& item : presses->list()) {
      const std::vector<JsonValue> parts = item.isList() ? item.list() : std::vector<JsonValue>();
      if (parts.size() != 2) item.refuse("expected [seconds, key], such as [2.5, \"left\"]");
      const std::string key = parts[1].isNumber() ? std::to_string(parts[1].integer(0, 9)) : parts[1].text();
      answers.presses->push_back({parts[0].number(0, 1e6), asciiLower(trim(key))});
    }
    std::ranges::stable_sort(*answers.presses, {}, &SimAnswerSettings::Press::seconds);
  }
  return answers;
}

}  // namespace

SimSettings readSimSettings(JsonFields fields) {
  SimSettings sim;
  sim.link = readSimLinkSettings(fields);
  sim.sendsLsl = fields.flag("lsl", false);
  sim.displayLagMs = fields.number("display_lag_ms", sim.displayLagMs, 0, 1000);
  sim.displayJitterMs = fields.number("display_jitter_ms", 0, 0, 100);
  sim.riseMs = fields.number("rise_ms", sim.riseMs, 0, 100);
  sim.gamma = fields.number("gamma", sim.gamma, 1, 4);
  sim.backlightHz = fields.number("backlight_hz", 0, 0, 100'000);
  sim.backlightDuty = fields.number("backlight_duty", sim.backlightDuty, 0.01, 1);
  sim.sensorInverted = fields.flag("sensor_inverted", false);
  sim.highPassHz = fields.number("high_pass_hz", 0, 0, 20);
  sim.mainsHz = fields.number("mains_hz", sim.mainsHz, 10, 500);
  sim.sensorHum = fields.number("sensor_hum", sim.sensorHum, 0, 2);
  sim.sensorNoise = fields.number("sensor_noise", sim.sensorNoise, 0, 2);
  sim.crosstalk = fields.number("crosstalk", 0, 0, 1);
  readGaze(fields, sim);
  sim.p100Ms = fields.number("p100_ms", sim.p100Ms, 70, 300);
  sim.finestCheckPixels = fields.number("finest_check_px", sim.finestCheckPixels, 1, 50);
  if (const auto noise = fields.find("noise_uv")) sim.noiseMicrovolts = noise->number(0, 1000);
  sim.planted = readPlanted(fields);

  if (const auto dropped = fields.find("drop_frames")) readDroppedFrames(*dropped, sim);
  sim.flipPeriodMs = fields.number("flip_period_ms", 0, 0, 500);
  if (const auto at = fields.find("display_freezes_at_s")) sim.displayFreezesAtSeconds = at->number(0, 1e6);
  sim.sensorCovered = readSimSpans(fields, "sensor_covered");
  sim.lightLate = readSimSpans(fields, "light_late");
  sim.lightLateMs = fields.number("light_late_ms", sim.lightLateMs, 0, 1000);
  sim.panelSlow = readSimSpans(fields, "panel_slow");
  sim.markerCut = readSimSpans(fields, "marker_cut");
  sim.decoderDelayMs = fields.number("decoder_delay_ms", 0, 0, 10'000);
  sim.ledStalls = readSimSpans(fields, "led_stalls");
  sim.cutoffIgnores = fields.choice("cutoff_ignores", sim.cutoffIgnores, {"none", "enable", "heartbeat"});
  sim.sound = readSimSoundSettings(fields);
  sim.answers = readAnswers(fields);
  fields.finish();
  return sim;
}

}  // namespace photic
