#include "appliance/experiment/task/coded_targets.h"

#include <algorithm>

namespace photic {

std::optional<CodedTarget> codeOf(const Stage& stage, const Script& script, const Target& target) {
  const Flicker& flicker = target.requested;
  if (flicker.code.empty()) return std::nullopt;
  const auto cue = std::ranges::find(script.screen, target.stimulus, &ScreenCue::stimulus);
  if (cue != script.screen.end() && cue->wave) {
    CodedTarget coded{"", 1 / stage.tickSeconds(), target.onsetSeconds};
    const std::int64_t frames = cue->wave->period > 0 ? cue->wave->period : cue->end - cue->begin;
    for (std::int64_t frame = 0; frame < std::max<std::int64_t>(1, frames); ++frame)
      coded.bits += cue->wave->level(frame) > 0.5 ? '1' : '0';
    return coded;
  }
  const std::int64_t first = stepAt(flicker, 0), bits = std::ssize(flicker.code);
  CodedTarget coded{"", flicker.frequencyHz * static_cast<double>(bits),
                    target.onsetSeconds + stepBegins(flicker, first)};
  for (std::int64_t bit = first; bit < first + bits; ++bit) coded.bits += stepIsLit(flicker, bit) ? '1' : '0';
  return coded;
}

}  // namespace photic
