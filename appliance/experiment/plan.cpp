#include "appliance/experiment/plan.h"

#include <algorithm>

namespace photic {
namespace {

// The first switch of a square wave after `time`, both counted from the wave's onset.
Duration nextSwitch(const Flicker& flicker, Duration time) {
  const double phase = flicker.phaseDegrees / 360;
  double half = std::floor(2 * (phase + flicker.frequencyHz * toSeconds(time)));
  Duration next{};
  do {
    next = fromSeconds((++half / 2 - phase) / flicker.frequencyHz);
  } while (next <= time);
  return next;
}

}  // namespace

Duration Plan::duration() const {
  std::int64_t ticks = 0;
  for (const Slot& slot : slots) ticks += slot.ticks;
  return span(ticks);
}

std::int64_t Plan::trialCount() const {
  return std::ranges::count_if(slots, [&](const Slot& slot) { return isTrial(slot.sequence); });
}

bool Plan::usesLeds() const {
  return std::ranges::any_of(sequences,
                             [](const PlannedSequence& sequence) { return !sequence.leds.empty(); });
}

bool Plan::usesSound() const {
  return std::ranges::any_of(sequences,
                             [](const PlannedSequence& sequence) { return !sequence.sounds.empty(); });
}

void Plan::layersAt(int sequence, std::int64_t frame, std::vector<Layer>& layers) const {
  layers.clear();
  float patchLevel = 0;
  if (sequence != Slot::kBlank) {
    const PlannedSequence& planned = sequences[static_cast<std::size_t>(sequence)];
    for (const ScreenCue& cue : planned.screen) {
      if (cue.covers(frame)) layers.push_back({cue.stimulus, cue.levelAt(frame)});
    }
    if (planned.patch && planned.patch->covers(frame)) patchLevel = planned.patch->levelAt(frame);
  }
  if (patchStimulus) layers.push_back({*patchStimulus, patchLevel});
}

std::size_t Plan::mostLayers() const {
  std::size_t most = 0;
  for (const PlannedSequence& sequence : sequences) most = std::max(most, sequence.screen.size());
  return most + 1;
}

GoggleLight Plan::lightAt(int sequence, Duration time) const {
  GoggleLight light;
  if (sequence == Slot::kBlank) return light;
  for (const LedCue& cue : sequences[static_cast<std::size_t>(sequence)].leds) {
    if (time < cue.begin || time >= cue.end) continue;
    const float level = cue.flicker ? continuousLevel(*cue.flicker, toSeconds(time - cue.begin)) : 1.0F;
    if (!cue.led) {
      light.color = cue.color;
      light.modulation = level * static_cast<float>(ledCeiling);
    } else if (level > 0) {
      light.leds |= 1U << *cue.led;
    }
  }
  return light;
}

Duration Plan::nextLightStep(int sequence, Duration time) const {
  Duration next = Duration::max();
  if (sequence == Slot::kBlank) return next;
  for (const LedCue& cue : sequences[static_cast<std::size_t>(sequence)].leds) {
    if (time >= cue.end) continue;
    next = std::min(next, time < cue.begin ? cue.begin : cue.end);
    if (time >= cue.begin && cue.flicker && cue.flicker->waveform == Waveform::Square) {
      next = std::min(next, cue.begin + nextSwitch(*cue.flicker, time - cue.begin));
    }
  }
  return next;
}

}  // namespace photic
