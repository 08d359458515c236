#include "appliance/timing/sound_shape.h"

#include <algorithm>

#include "appliance/timing/expected_light.h"
#include "appliance/timing/sound_onset.h"

namespace photic {
namespace {

constexpr double kEnvelopeStepSeconds = 0.0001;
constexpr double kLongestSeconds = 3;
constexpr double kHorizonSeconds = 0.25;
constexpr double kEnvelopeSmoothingSeconds = 0.002;
constexpr double kAudibleShare = 0.03;

double meanSize(const Recording& recording, double from, double to) {
  const auto first = static_cast<std::size_t>(from * recording.rateHz);
  const std::size_t end =
      std::min(recording.frames(), std::max(first + 1, static_cast<std::size_t>(to * recording.rateHz)));
  const auto channels = static_cast<std::size_t>(recording.channels);
  double sum = 0;
  for (std::size_t i = first * channels; i < end * channels; ++i) sum += std::abs(recording.samples[i]);
  return end > first ? sum / static_cast<double>(end - first) : 0;
}

std::vector<double> envelopeOf(const SoundCue& cue) {
  const double seconds = std::min(cue.seconds(), kLongestSeconds);
  std::vector<double> levels(static_cast<std::size_t>(std::ceil(seconds / kEnvelopeStepSeconds)));
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const double from = static_cast<double>(i) * kEnvelopeStepSeconds;
    levels[i] = cue.ramped(from + kEnvelopeStepSeconds / 2) *
                (cue.recording ? meanSize(*cue.recording, from, from + kEnvelopeStepSeconds) : 1);
  }
  return levels;
}

double secondsTo(std::span<const double> levels, double share) {
  const double threshold = share * *std::ranges::max_element(levels);
  const auto first = std::ranges::find_if(levels, [&](double level) { return level >= threshold; });
  return static_cast<double>(first - levels.begin()) * kEnvelopeStepSeconds;
}

// The mean over several places of the sound among the amplifier's samples.
double whereFound(std::span<const double> levels, double rateHz, std::size_t smoothing) {
  constexpr int kPhases = 8;
  constexpr std::size_t kQuiet = 4;
  const LightCurve curve(0, kEnvelopeStepSeconds, levels);
  const double length = static_cast<double>(levels.size()) * kEnvelopeStepSeconds;
  std::vector<double> times(kQuiet + 4 + smoothing + static_cast<std::size_t>(length * rateHz));
  double sum = 0;
  for (int phase = 0; phase < kPhases; ++phase) {
    const double first = (phase + 0.5) / kPhases - kQuiet - 1;
    for (std::size_t i = 0; i < times.size(); ++i) times[i] = (first + static_cast<double>(i)) / rateHz;
    if (const std::optional<SoundOnset> onset =
            findSoundOnset(curve.sample(times, 1 / rateHz, 0), kQuiet, 0, smoothing))
      sum += (first + onset->sample) / rateHz;
  }
  return sum / kPhases;
}

}  // namespace

std::optional<SoundShape> shapeOf(const SoundCue& cue, double amplifierRateHz) {
  std::vector<double> levels = envelopeOf(cue);
  if (std::ranges::none_of(levels, [](double level) { return level > 0; })) return std::nullopt;
  SoundShape shape{.audible = secondsTo(levels, kAudibleShare)};
  shape.horizon =
      std::min(static_cast<double>(levels.size()) * kEnvelopeStepSeconds, shape.audible + kHorizonSeconds);
  levels.resize(static_cast<std::size_t>(std::llround(shape.horizon / kEnvelopeStepSeconds)));
  shape.blur = std::max(0.0, secondsTo(levels, 0.5) - shape.audible);
  shape.smoothing =
      std::max<std::size_t>(1, static_cast<std::size_t>(kEnvelopeSmoothingSeconds * amplifierRateHz));
  shape.found = whereFound(levels, amplifierRateHz, shape.smoothing);
  return shape;
}

}  // namespace photic
