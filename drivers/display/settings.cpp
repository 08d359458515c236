#include "drivers/display/settings.h"

#include "core/error.h"

namespace photic {
namespace {

ModeRequest readMode(const JsonValue& value) {
  const std::string text = value.text();
  try {
    return parseModeRequest(text);
  } catch (const InputError& error) {
    value.refuse(error.what());
  }
}

}  // namespace

DisplaySettings readDisplaySettings(JsonFields fields) {
  DisplaySettings display;
  display.driver = fields.choice("driver", display.driver, {"sim", "kms", "none"});
  if (const auto mode = fields.find("mode")) display.mode = readMode(*mode);
  display.device = fields.text("device");
  display.connector = fields.text("connector");
  display.limitedRange = fields.choice("rgb_range", display.limitedRange, {"full", "limited"});
  display.settle = fromSeconds(fields.number("settle_s", toSeconds(display.settle), 0, 30));
  display.drawAhead =
      fromMilliseconds(fields.number("draw_ahead_ms", toMilliseconds(display.drawAhead), 0, 100));
  display.gamma = fields.number("gamma", display.gamma, 1, 4);
  display.widthMm = fields.number("width_mm", display.widthMm, 10, 20'000);
  display.distanceMm = fields.number("distance_mm", display.distanceMm, 10, 50'000);
  fields.finish();
  return display;
}

}  // namespace photic
