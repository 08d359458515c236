// How often, and how soon, the live SSVEP decoder makes a selection when it is asked as the speller asks it.
//
//   bench-abstention                           on synthetic heads
//   bench-abstention DB idle ID...             every 4 s of sessions without flicker, with the speller's 40
//   targets bench-abstention DB rests ID...            their rest trials, with the speller's 40 targets
//   bench-abstention DB trials ID...           their rest and flicker trials, with their own targets
#include <fmt/format.h>

#include "appliance/analysis/decode/trials.h"
#include "tests/support/eeg/calibration.h"

namespace photic::test {
namespace {

struct Count {
  int trials = 0, selections = 0, right = 0;
  double seconds = 0;

  void add(const Selection& selection, std::optional<std::size_t> attended) {
    ++trials;
    if (!selection.target) return;
    ++selections, right += selection.target == attended, seconds += selection.seconds;
  }
  void print(const std::string& what) const {
    if (trials == 0) return;
    fmt::print("{}: {} selections in {} trials", what, selections, trials);
    if (right > 0)
      fmt::print(", {} of them wrong, after {:.2f} s on average", selections - right, seconds / selections);
    fmt::print("\n");
    std::fflush(stdout);
  }
};

struct Head {
  const char* name;
  double flicker = 0;
  double harmonics = 0;
  double steadyAlpha = 0;
  double suddenAlpha = 0;
};

void simulate(const Head& head, const SsvepSetup& setup, int trials) {
  const double rateHz = setup.montage.rateHz, period = head.suddenAlpha > 0 ? 13 : 5;
  SyntheticEeg eeg(rateHz, setup.montage.names.size(), 1 + period * trials, 7);
  Random random(8);
  if (head.steadyAlpha > 0) eeg.addAlpha(10.1, 0, period * trials, head.steadyAlpha);
  const auto decoder = makeSsvepDecoder(setup);
  Feeder feeder(eeg, *decoder);
  Count count;
  for (int trial = 0; trial < trials; ++trial) {
    const double onset = 1.2 + period * trial;
    const std::size_t target = random.below(setup.targets.size());
    if (head.flicker > 0) eeg.addFlicker(setup.targets[target], onset, 4, head.flicker, head.harmonics);
    if (head.suddenAlpha > 0) eeg.addAlpha(9 + 2 * random.uniform(), onset, 4, head.suddenAlpha);
    feeder.upTo(onset + 4);
    count.add(selectEarly(*decoder, onset * rateHz), head.flicker > 0 ? std::optional(target) : std::nullopt);
  }
  count.print(fmt::format("{}, {} channels at {:g} Hz, {}", head.name, setup.montage.names.size(), rateHz,
                          setup.model.empty() ? "no model" : "trained"));
}

void synthetic(int trials) {
  const std::vector<Head> idle{
      {"1/f noise"}, {"20 uV of alpha", 0, 0, 20}, {"20 uV of alpha from the onset on", 0, 0, 0, 20}};
  for (const auto& [rateHz, channels] : {std::pair(250.0, 8U), {125.0, 1U}, {500.0, 32U}}) {
    SsvepSetup setup{SyntheticEeg(rateHz, channels, 1, 0).montage(), spellerTargets()};
    for (const Head& head : idle) simulate(head, setup, trials);
    for (const Head& head :
         {Head{"2 uV response", 2, 0.5}, Head{"5 uV response", 5, 0.5}, Head{"5 uV sine", 5}}) {
      setup.model.clear();
      simulate(head, setup, trials / 4);
      setup.model = calibrated(setup, 1, head.flicker, head.harmonics);
      simulate(head, setup, trials / 4);
    }
    for (const Head& head : idle) simulate(head, setup, trials);
  }
}

// Puts a rest every 4 s in place of the session's trials.
void layOutRests(decode::TrialSet& set, const SessionInfo& info) {
  set.trials.clear();
  for (double onset = 2; (onset + 5) * info.rateHz < static_cast<double>(info.length()); onset += 4)
    set.trials.push_back({{info.id}, std::nullopt, onset * info.rateHz});
}

void recorded(Database& database, std::string_view what, const std::vector<SessionId>& sessions) {
  Count idle, flicker;
  for (const SessionId id : sessions) {
    decode::TrialSet set = decode::collectTrials(database, {{id}, DecodeMethod::Fbcca});
    SsvepSetup setup{set.montage};
    for (const decode::TrialClass& own : set.classes) setup.targets.push_back({own.frequencyHz});
    if (what != "trials") setup.targets = spellerTargets();
    if (what == "idle") layOutRests(set, database.session(id));
    if (what == "rests")
      std::erase_if(set.trials, [](const decode::LabelledTrial& trial) { return trial.label; });
    const auto decoder = makeSsvepDecoder(setup);
    const auto cut = [&](std::size_t i) {
      // The annotation is a spoken cue, and the eyes take a second to follow it.
      const double onset = set.trials[i].onsetSample + (what == "idle" ? 0 : set.montage.rateHz);
      (set.trials[i].label ? flicker : idle).add(selectEarly(*decoder, onset), set.trials[i].label);
    };
    playBack(database, set, {[] {}, [&](const EegSlice& slice) { decoder->push(slice); }, cut, 5}, {});
  }
  idle.print("without a target");
  flicker.print("with a target");
}

}  // namespace
}  // namespace photic::test

int main(int count, char** words) {
  if (count < 4) {
    photic::test::synthetic(count > 1 ? std::stoi(words[1]) : 100);
    return 0;
  }
  photic::Database database(words[1], photic::Database::IfMissing::Refuse);
  std::vector<photic::SessionId> sessions;
  for (int i = 3; i < count; ++i) sessions.push_back(std::stoll(words[i]));
  photic::test::recorded(database, words[2], sessions);
}
