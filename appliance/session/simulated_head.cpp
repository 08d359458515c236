#include "appliance/session/simulated_head.h"

#include <algorithm>

#include "appliance/experiment/analysis_spec.h"
#include "core/random.h"
#include "core/text.h"

namespace photic {
namespace {

// The first electrodes are those nearest to the visual cortex.
const std::vector<std::string> kBackToFront{"oz", "o1",  "o2", "po8", "po7", "poz",
                                            "pz", "cpz", "cz", "fcz", "fz"};
const std::vector<std::string> kUsualElectrodes{"Oz", "Pz", "Cz", "Fz", "PO7", "PO8", "O1", "O2"};

std::vector<std::string> electrodesFor(const SessionRequest& request, std::size_t room) {
  std::vector<std::string> wanted = request.experiment->analysis->channelsNeeded();
  for (const PlantedResponse& planted : request.rig.sim.planted)
    wanted.insert(wanted.end(), planted.channels.begin(), planted.channels.end());
  wanted.insert(wanted.end(), kUsualElectrodes.begin(), kUsualElectrodes.end());
  std::vector<std::string> names;
  for (const std::string& name : wanted) {
    if (names.size() < room && std::ranges::count(names, asciiLower(name), asciiLower) == 0)
      names.push_back(name);
  }
  std::ranges::stable_sort(
      names, {}, [](const std::string& name) { return std::ranges::find(kBackToFront, asciiLower(name)); });
  return names;
}

}  // namespace

SessionRequest withSimulatedHead(SessionRequest request) {
  AmplifierSettings& amplifier = request.rig.amplifier;
  if (!request.experiment || amplifier.driver != AmplifierDriver::Sim) return request;
  request.rig.sim.seesPatterns = request.experiment->design != nullptr;
  if (!request.experiment->analysis) return request;
  // What an analysis looks for is planted, and each of a study's people has a background of their own.
  request.rig.sim.feelsSurprise = false;
  for (const char letter : request.participant)
    request.rig.sim.link.seed =
        Random(request.rig.sim.link.seed ^ static_cast<unsigned char>(letter)).next() >> 12;
  if (!amplifier.channelNames.empty()) return request;

  const auto plays = [](const Sequence& sequence) {
    return std::ranges::any_of(sequence.stimuli, &Stimulus::isSound);
  };
  const bool sounds = std::ranges::any_of(request.experiment->sequences, plays);
  const std::vector<Channel> channels =
      expectedLayout(sounds ? withSpareAudioLoopback(amplifier) : amplifier).channels;
  const auto isNumbered = [&](const std::string& name) {
    return std::ranges::count(channels, name, &Channel::name) > 0;
  };
  if (std::ranges::any_of(request.experiment->analysis->channelsNeeded(), isNumbered)) return request;
  for (const PlantedResponse& planted : request.rig.sim.planted) {
    if (std::ranges::any_of(planted.channels, isNumbered)) return request;
  }
  const std::vector<std::string> names = electrodesFor(
      request, static_cast<std::size_t>(std::ranges::count(channels, ChannelRole::Eeg, &Channel::role)));
  for (std::size_t channel = 0, named = 0; named < names.size(); ++channel)
    amplifier.channelNames.push_back(channels[channel].role == ChannelRole::Eeg ? names[named++] : "");
  return request;
}

// It knows the display's lag better than a calibration does.
Prompt promptFor(const Showing& showing, const RunState& state) {
  const Script& script = *showing.script();
  const Question& question = *script.question;
  Prompt prompt{.onset = showing.start + KnownLags{.sound = state.lags.sound}.of(script, state.stage),
                .onScreen = KnownLags::goesByScreen(script, state.stage),
                .from = question.from,
                .until = question.until,
                .scored = question.scored,
                .correct = question.correct};
  for (const Question::Key& key : question.keys) prompt.keys.push_back(key.key);
  return prompt;
}

void tellOfShowing(SimWorld& world, const Showing& showing, const RunState& state) {
  const Script& script = *showing.script();
  const Duration panel = fromMilliseconds(world.settings().displayLagMs);
  const Duration sound = state.lags.sound + fromMilliseconds(world.settings().sound.lagMs);
  world.planted().meetTrial(script.label(), showing.start + KnownLags{panel, sound}.of(script, state.stage));
  for (const ScriptEvent& event : script.events) {
    const StimulusType type = script.stimuli[event.stimulus].type;
    const Duration lag = event.row                  ? panel + fromSeconds(state.stage.rowSeconds(*event.row))
                         : Stimulus{type}.isSound() ? sound
                                                    : 0ns;
    if (event.name != script.label()) world.planted().meetEvent(event.name, showing.start + event.time + lag);
  }
}

}  // namespace photic
