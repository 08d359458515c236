#include <fmt/format.h>

#include <algorithm>

#include "appliance/dsp/eeg_slice.h"
#include "appliance/timing/display_record.h"
#include "appliance/timing/summary.h"
#include "db/plan_summary.h"

namespace photic {
namespace {

using Sentences = std::vector<std::string>;

void describePolarity(const SessionSetup& setup, Sentences& text) {
  const bool negated = EegPicker(setup.layout).montage().negated;
  if (setup.amplifier.find("OpenBCI Cyton") != std::string::npos) {
    text.emplace_back(negated ? "The board's sign was reversed, so that the EEG is electrode minus reference."
                              : "The EEG has the board's own sign, reference minus electrode.");
  } else if (negated) {
    text.emplace_back("The sign of the amplifier's EEG was reversed.");
  }
}

std::string describeAlignment(const Alignment& alignment, const SessionSetup& setup) {
  const std::string start = "The amplifier's clock was aligned with the stimulus clock by";
  const double withinMs = 1000 * alignment.uncertaintySeconds();
  switch (alignment.evidence()) {
    case ClockEvidence::Markers:
      return fmt::format("{} the recorded markers, to within {:.2f} ms.", start, withinMs);
    case ClockEvidence::Loopback:
      return fmt::format(
          "{} the edges of the recorded light, to within {:.2f} ms; the light's lag includes the "
          "amplifier's fixed delay, which was not measured.",
          start, withinMs);
    case ClockEvidence::Arrival:
      break;
  }
  if (setup.amplifier.starts_with("LSL stream"))
    return start + " its stream's time stamps, and is off by whatever delay before them is not stated.";
  return start +
         " the arrival of its packets, and is off by the amplifier's fixed delay, which was not measured.";
}

void describeRecording(const SessionSetup& setup, const Evidence& evidence, const Findings& findings,
                       Sentences& text) {
  const SessionInfo& info = evidence.info;
  if (info.rateHz == 0) return;
  const auto channels = std::ranges::count(setup.layout.channels, ChannelRole::Eeg, &Channel::role);
  if (!findings.alignment) {
    text.push_back(fmt::format("{} EEG channels at {:g} samples/s were imported into Photic {}.", channels,
                               info.rateHz, info.version));
    return;
  }
  const std::optional<double> measuredHz = findings.alignment->measuredRateHz();
  text.push_back(fmt::format(
      "{} EEG channels were recorded with Photic {} ({}) at a nominal {:g} samples/s{}; {} of {} samples "
      "were lost.",
      channels, info.version, setup.amplifier, info.rateHz,
      measuredHz ? fmt::format(", measured as {:.3f}", *measuredHz) : "", info.samplesLost, info.length()));
  describePolarity(setup, text);
  if (!findings.trials.empty()) text.push_back(describeAlignment(*findings.alignment, setup));
}

void describeSound(const SessionSetup& setup, const Evidence& evidence, const Findings& findings,
                   Sentences& text) {
  if (evidence.sounds.empty()) return;
  const CardSummary card = readPlanSummary(setup.planJson).soundCard.value_or(CardSummary());
  const double offsetMs = card.offsetMs;
  text.push_back(fmt::format(
      "Sounds were played by a sound card ({}) at {} samples/s, each placed by the card's time stamps{}; "
      "there {}.",
      card.description, card.rateHz,
      offsetMs == 0 ? ""
                    : fmt::format(", {:g} ms {} its planned time", std::abs(offsetMs),
                                  offsetMs > 0 ? "after" : "before"),
      evidence.underruns.size() == 1 ? "was 1 underrun"
                                     : fmt::format("were {} underruns", evidence.underruns.size())));
  if (const Distribution lag = findings.milliseconds(&TrialFinding::soundLagSeconds); lag.count() > 0) {
    text.push_back(fmt::format(
        "The sound of {} trials was recorded, and came {:.2f} ms (SD {:.2f}) after the card's time stamp.",
        lag.count(), lag.mean(), lag.sd()));
  }
}

void describeOnsets(const Findings& findings, Sentences& text) {
  const auto count = [&](auto test) {
    return std::ranges::count_if(
        findings.trials, [&](const TrialFinding& trial) { return !trial.rest && test(trial.result); });
  };
  const auto with = [&](Verdict verdict) {
    return count([&](const TrialResult& result) { return result.verdict == verdict; });
  };
  const auto from = [&](OnsetSource source) {
    return count([&](const TrialResult& result) { return result.onsetSource == source; });
  };
  if (findings.trials.empty()) return;

  if (const Distribution lag = findings.milliseconds(&TrialFinding::lagSeconds); lag.count() > 0) {
    const char* since = !findings.alignment     ? "their annotations"
                        : findings.sensedScreen ? "the scanout of the sensor's row"
                                                : "the planned time";
    text.push_back(
        fmt::format("The light of {} trials was recorded, and came {:.2f} ms (SD {:.2f}) after {}.",
                    lag.count(), lag.mean(), lag.sd(), since));
  }
  const std::array<std::pair<OnsetSource, const char*>, 5> origins{
      {{OnsetSource::Light, "the recorded light"},
       {OnsetSource::Sound, "the recorded sound"},
       {OnsetSource::Calibration, "the planned time plus the measured lag"},
       {OnsetSource::Flip, findings.timedByLight ? "the planned time, without the light's lag"
                                                 : "the card's time stamps, without the sound's lag"},
       {OnsetSource::Annotation, "the file's annotations"}}};
  Sentences sources;
  for (const auto& [source, words] : origins) {
    if (from(source) > 0) sources.push_back(fmt::format("{} ({} trials)", words, from(source)));
  }
  if (!sources.empty())
    text.push_back(fmt::format("Onsets were taken from {}.", fmt::join(sources, " and from ")));
  text.push_back(fmt::format("{} trials were verified, {} unverified and {} failed.", with(Verdict::Verified),
                             with(Verdict::Unverified), with(Verdict::Failed)));
}

void describeEvents(const Findings& findings, Sentences& text) {
  const std::int64_t verified = findings.countEvents(Verdict::Verified);
  const std::int64_t unverified = findings.countEvents(Verdict::Unverified);
  const std::int64_t failed = findings.countEvents(Verdict::Failed);
  if (verified + unverified + failed == 0) return;
  text.push_back(fmt::format(
      "Each event within a trial was judged by itself: {} events were verified, {} unverified and {} failed.",
      verified, unverified, failed));
}

void describeAnswers(const Findings& findings, Sentences& text) {
  const std::int64_t count = findings.countReactionTimes();
  if (count == 0) return;
  text.push_back(fmt::format(
      "The reaction times of {} trials count from those onsets to the time stamp of the press.", count));
}

}  // namespace

std::string methodsText(const SessionSetup& setup, const Evidence& evidence, const Findings& findings) {
  Sentences text;
  if (setup.simulated)
    text.emplace_back(
        "This session is simulated, wholly or in part, and is not a measurement of a participant or of "
        "hardware.");
  if (const std::optional<DisplayRecord> display = readDisplayRecord(setup.displayJson)) {
    const DisplayMode& mode = display->info.mode;
    text.push_back(
        fmt::format("Stimuli were shown on a display ({}) at {} x {} pixels and a measured {:.3f} Hz; {} of "
                    "{} frames were missed, and onsets are corrected for the row of the stimulus.",
                    display->info.monitor, mode.width, mode.height,
                    1 / evidence.frameSeconds(1 / display->measuredRefreshHz), evidence.framesMissed,
                    evidence.framesShown + evidence.framesMissed));
  }
  if (!evidence.lateUpdates.empty())
    text.push_back(fmt::format("The LEDs were updated late {} times.", evidence.lateUpdates.size()));
  describeRecording(setup, evidence, findings, text);
  describeSound(setup, evidence, findings, text);
  describeOnsets(findings, text);
  describeAnswers(findings, text);
  describeEvents(findings, text);
  return fmt::format("{}", fmt::join(text, " "));
}

}  // namespace photic
