#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace photic {

// A display's timings. Every rate is derived from them and none is rounded.
struct DisplayMode {
  int width = 0;
  int height = 0;
  int htotal = 0;
  int vtotal = 0;
  std::int64_t pixelClockHz = 0;

  double lineSeconds() const { return htotal / static_cast<double>(pixelClockHz); }
  double frameSeconds() const { return vtotal * lineSeconds(); }
  double refreshHz() const { return 1 / frameSeconds(); }
  // Such as "1920x1080@59.94".
  std::string name() const;

  bool operator==(const DisplayMode&) const = default;
};

// What a rig profile asks for. A zero leaves the choice to the display.
struct ModeRequest {
  int width = 0;
  int height = 0;
  double refreshHz = 0;
};

// "1920x1080@59.94" or "1920x1080". Throws InputError.
ModeRequest parseModeRequest(std::string_view text);

// The timings that a monitor would usually offer for the request; 1920x1080 at 60 Hz for an empty one.
DisplayMode typicalMode(const ModeRequest& request);

}  // namespace photic
