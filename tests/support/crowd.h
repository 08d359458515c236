#pragma once

#include "appliance/script/pool.h"

namespace photic::test {

// A thousand shapes in 40 columns, which take the types in turn. Each has its own colour and frequency. A
// square wave keeps to whole frames.
inline Pool crowdOf(int version, const std::vector<StimulusType>& types, Waveform waveform,
                    const ModeRequest& mode = {1920, 1080, 60}) {
  Pool pool{.stage = {.mode = typicalMode(mode), .background = {40, 40, 40}, .dither = version > 1}};
  Script& script = pool.scripts.emplace_back(Script{.name = "crowd", .ticks = 600});
  const Point cell{mode.width / 40.0, mode.height / 25.0};
  for (std::size_t i = 0; i < 1000; ++i) {
    const std::size_t row = i / 40;
    const auto part = [&](std::size_t step) { return static_cast<std::uint8_t>(100 + i * step % 156); };
    const Flicker flicker{.frequencyHz = 6 + 0.01 * static_cast<double>(i), .waveform = waveform};
    const double frame = pool.stage.tickSeconds();
    script.screen.push_back(
        {{0, script.ticks,
          waveform == Waveform::Square ? wholeFrameWave(flicker, frame)
                                       : sampledWave(flicker, frame, 0, script.ticks)},
         i,
         {.type = types[i % types.size()],
          .center = {(static_cast<double>(i % 40) + 0.5) * cell.x, (static_cast<double>(row) + 0.5) * cell.y},
          .width = 0.75 * cell.x,
          .height = 0.75 * cell.y,
          .color = {part(7), part(11), part(17)},
          .flicker = flicker}});
  }
  return pool;
}

}  // namespace photic::test
