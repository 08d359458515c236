#include "appliance/timing/survey.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "appliance/dsp/spectrum.h"
#include "appliance/timing/crosstalk.h"
#include "appliance/timing/gamma_check.h"
#include "drivers/amplifier/clock_limits.h"

namespace photic {
namespace {

// Where up to `most` stretches of `length` begin, spread evenly over a recording.
std::vector<std::int64_t> spread(std::int64_t samples, std::int64_t length, std::int64_t most) {
  const std::int64_t count = std::clamp<std::int64_t>((samples + length - 1) / length, 1, most);
  std::vector<std::int64_t> starts;
  for (std::int64_t i = 0; i < count; ++i)
    starts.push_back(std::max<std::int64_t>(0, samples - length) * (2 * i + 1) / (2 * count));
  return starts;
}

LoopbackSpectrum spectrumOf(SessionReader& reader, std::size_t channel, std::int64_t samples, double rateHz) {
  constexpr double kHighestHz = 125;
  constexpr double kSlowestFlickerHz = 0.8;  // below it lies the rhythm of the trials
  const auto length = std::min(samples, static_cast<std::int64_t>(8 * rateHz) + 1);
  const std::size_t fftLength = std::bit_ceil(static_cast<std::size_t>(std::max<std::int64_t>(length, 4)));
  LoopbackSpectrum spectrum{rateHz / static_cast<double>(fftLength)};
  std::vector<double>& mean = spectrum.amplitudes;
  mean.resize(std::min(fftLength / 2 + 1, static_cast<std::size_t>(kHighestHz / spectrum.stepHz) + 3));
  const std::vector<std::int64_t> starts = spread(samples, length, 64);
  for (const std::int64_t first : starts) {
    const std::vector<double> one =
        amplitudeSpectrum(reader.readChannel(channel, first, static_cast<std::size_t>(length)), fftLength);
    for (std::size_t i = 0; i < mean.size(); ++i)
      mean[i] += one[i] * one[i] / static_cast<double>(starts.size());
  }
  for (double& value : mean) value = std::sqrt(value);

  // A Hann window's peak is close to a parabola in the logarithm.
  const auto slowest =
      std::clamp<std::ptrdiff_t>(std::llround(kSlowestFlickerHz / spectrum.stepHz), 1, std::ssize(mean) - 2);
  const auto peak = std::max_element(mean.begin() + slowest, mean.end() - 1);
  const double left = std::log(peak[-1] / *peak), right = std::log(peak[1] / *peak);
  const double shift = (left - right) / (2 * (left + right));
  spectrum.peakHz = *peak > 0 ? spectrum.stepHz * (static_cast<double>(peak - mean.begin()) +
                                                   (std::abs(shift) <= 0.5 ? shift : 0))
                              : 0;
  return spectrum;
}

void warnOfCrosstalk(SessionReader& reader, std::size_t loopback, std::int64_t samples, Findings& findings) {
  const SignalLayout& layout = reader.layout();
  const auto length =
      std::min({samples, static_cast<std::int64_t>(30 * layout.rateHz), std::int64_t{20'000}});
  std::map<std::size_t, double> leaks;
  for (const std::int64_t first : spread(samples, length, 3)) {
    const auto read = [&](std::size_t channel) {
      return reader.readChannel(channel, first, static_cast<std::size_t>(length));
    };
    const CrosstalkTest test(read(loopback));
    for (std::size_t i = 0; i < layout.channels.size(); ++i) {
      if (layout.channels[i].role != ChannelRole::Eeg) continue;
      if (const std::optional<double> leak = test.leakIn(read(i)))
        leaks[i] = std::max(leaks[i], std::abs(*leak));
    }
  }
  if (leaks.empty()) return;
  std::vector<std::string_view> names;
  double largest = 0;
  for (const auto& [channel, leak] : leaks)
    names.push_back(layout.channels[channel].name), largest = std::max(largest, leak);
  const bool sameUnit = layout.channels[loopback].unit == layout.channels[leaks.begin()->first].unit;
  findings.warnings.push_back(fmt::format(
      "Crosstalk: the {}loopback leaks into {}{}, where it can pass for a brain response. Make the "
      "loopback signal smaller, "
      "isolate it, and keep its lead away from the electrodes' leads.",
      layout.channels[loopback].role == ChannelRole::Audio ? "audio " : "", fmt::join(names, ", "),
      sameUnit ? fmt::format(" (up to {:.2g} %)", 100 * largest) : ""));
}

void warnOfTiming(const Evidence& evidence, std::optional<Duration> calibratedLag, bool hasLoopback,
                  Findings& findings) {
  const double rateHz = evidence.info.rateHz;
  std::vector<std::string>& warnings = findings.warnings;
  if (findings.alignment && rateHz > 0 && std::abs(findings.alignment->trueRateHz() / rateHz - 1) > 0.01) {
    warnings.push_back(fmt::format(
        "The amplifier should give {:g} samples/s but gave {:.1f}. Check its rate in the rig profile.",
        rateHz, findings.alignment->trueRateHz()));
  }
  if (evidence.markerEdges && !evidence.markers.empty() && findings.markersSeen == 0) {
    warnings.push_back(fmt::format(
        "None of the {} markers was seen by the amplifier. Check their wiring, polarity and order.",
        evidence.markers.size()));
  }
  if (!evidence.markerConflicts.empty()) {
    warnings.push_back(
        fmt::format("Marker conflict: {} came before the one before had ended, and were stored but not sent.",
                    evidence.markerConflicts.size()));
  }
  if (!findings.rivalLagSeconds.empty()) {
    warnings.push_back(
        fmt::format("The light is a steady rhythm that fits a lag of {:.0f} ms as well as one of {:.0f} ms, "
                    "so no trial is "
                    "verified. Calibrate the display, or use the sensor patch.",
                    1000 * findings.rivalLagSeconds[0], 1000 * findings.rivalLagSeconds[1]));
  } else if (hasLoopback && findings.showsLight && findings.timedByLight && !findings.sensor &&
             !findings.trials.empty()) {
    warnings.emplace_back(
        "No light was seen on the loopback channel, so no trial is verified. Check that the sensor is on its "
        "patch and plugged in.");
  }
  if (evidence.framesShown > 0 && findings.timedByLight && !findings.sensor && !calibratedLag && rateHz > 0) {
    warnings.emplace_back(
        "The display is not calibrated, so the onsets leave out its lag, often 5 to 30 ms. Calibrate it with "
        "a light sensor.");
  }
  if (findings.sensor && calibratedLag && findings.sensedScreen) {
    const double measuredMs = 1000 * findings.sensor->lagSeconds;
    if (std::abs(measuredMs - toMilliseconds(*calibratedLag)) > std::max(2.0, 1250 / rateHz)) {
      warnings.push_back(
          fmt::format("The display's lag was {:.1f} ms, but is calibrated as {:.1f} ms. The onsets use what "
                      "was measured; calibrate again.",
                      measuredMs, toMilliseconds(*calibratedLag)));
    }
  }

  const Distribution markerToLight = findings.milliseconds(&TrialFinding::markerToLightSeconds);
  if (!findings.alignment && markerToLight.max() - markerToLight.min() > 20 + 2000 / rateHz) {
    warnings.push_back(fmt::format(
        "The markers came {:.0f} to {:.0f} ms before the light, so epochs must not be timed from them.",
        markerToLight.min(), markerToLight.max()));
  }
}

// Of the first long stretch of trials without light, or of one that lasts to the end.
void warnOfLostLight(double rateHz, Findings& findings) {
  constexpr std::size_t kFewestDarkTrials = 3;
  std::vector<const TrialResult*> dark;
  const TrialResult* back = nullptr;
  for (const TrialFinding& trial : findings.trials) {
    if (std::ranges::count(trial.result.faults, "light_absent") > 0) dark.push_back(&trial.result);
    if (trial.result.verdict != Verdict::Verified) continue;
    if (dark.size() >= kFewestDarkTrials) {
      back = &trial.result;
      break;
    }
    dark.clear();
  }
  if (dark.empty() || !findings.alignment) return;
  findings.warnings.push_back(
      fmt::format("The light was lost {:.1f} s into the recording, at trial {}, and {}. Check that the "
                  "sensor sits on its patch "
                  "and is plugged in.",
                  dark.front()->onsetSample / rateHz, dark.front()->trial,
                  back != nullptr ? fmt::format("came back at {:.1f} s", back->onsetSample / rateHz)
                                  : "did not come back"));
}

// A press is stamped by the box and the light by the amplifier, so their distance is only as good as the
// clocks'.
void warnOfReactionTimes(Findings& findings) {
  constexpr double kMostUncertainMs = 0.5;  // the rest of a millisecond is for timing the light
  if (findings.countReactionTimes() == 0 || !findings.alignment || !(findings.sensor || findings.sound.model))
    return;
  const double withinMs = 1000 * findings.alignment->uncertaintySeconds();
  if (findings.markersSeen == 0) {
    findings.warnings.emplace_back(
        "No marker reached the amplifier, so the delay of its link was not measured, and all reaction times "
        "may be "
        "short by that, often a few milliseconds. Wire the markers.");
  } else if (withinMs > kMostUncertainMs) {
    findings.warnings.push_back(
        fmt::format("The markers align the clocks only to within {:.1f} ms, so all reaction times may be off "
                    "by as much. More "
                    "markers at uneven times, or a higher rate, bring that down.",
                    withinMs));
  }
}

void warnOfSound(const Evidence& evidence, Findings& findings) {
  std::vector<std::string>& warnings = findings.warnings;
  if (const std::size_t count = evidence.underruns.size(); count > 0) {
    warnings.push_back(
        fmt::format("The sound card ran dry {}. Raise audio.buffer_ms, or close other programs.",
                    count == 1 ? "once" : fmt::format("{} times", count)));
  }
  if (evidence.sounds.empty() || evidence.info.rateHz == 0 || findings.sound.model) return;
  if (findings.sound.ambiguous) {
    warnings.emplace_back(
        "The sounds make a steady rhythm that fits more than one lag, so no trial with sound is verified. "
        "Check "
        "the lead of the audio loopback, or give the block some jitter.");
    return;
  }
  warnings.emplace_back(
      findings.sound.looped
          ? "No sound was seen on the audio loopback, so no trial with sound is verified. Check the lead and "
            "the "
            "volume. An amplifier cannot see a tone above its own band without an envelope detector."
          : "There is no audio loopback, so the onsets of sounds leave out the lag of the card and the "
            "speakers. "
            "Wire one, and set amplifier.audio_loopback.");
}

}  // namespace

void survey(SessionReader& reader, const Evidence& evidence, std::optional<Duration> calibratedLag,
            Findings& findings) {
  const std::optional<std::size_t> loopback = reader.layout().find(ChannelRole::Loopback);
  if (const std::int64_t samples = evidence.info.length(); loopback && samples > 0 && findings.timedByLight) {
    const bool trueRateKnown =
        findings.alignment &&
        std::abs(findings.alignment->trueRateHz() / evidence.info.rateHz - 1) <= kWidestClockError;
    findings.spectrum = spectrumOf(reader, *loopback, samples,
                                   trueRateKnown ? findings.alignment->trueRateHz() : evidence.info.rateHz);
    if (findings.sensor) warnOfCrosstalk(reader, *loopback, samples, findings);
  }
  if (findings.sound.model)
    warnOfCrosstalk(reader, *reader.layout().find(ChannelRole::Audio), evidence.info.length(), findings);
  warnOfTiming(evidence, calibratedLag, loopback.has_value(), findings);
  warnOfLostLight(evidence.info.rateHz, findings);
  warnOfGamma(findings);
  warnOfSound(evidence, findings);
  warnOfReactionTimes(findings);
}

}  // namespace photic
