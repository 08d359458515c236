#include "appliance/certify/grid.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr double kBlocksPerSecond = 10;
constexpr double kQuickRateHz = 1200;
constexpr double kQuickChannels = 8;
constexpr double kLowestRateHz = 100;
constexpr int kSensorInputs = 3;  // the light, the sound and perhaps the pulse

std::vector<std::string> wordsOf(const std::vector<std::string>& lists) {
  std::vector<std::string> words;
  for (const std::string& list : lists) {
    for (std::size_t start = 0; start < list.size();) {
      const std::size_t end = std::min(list.find_first_of(",; ", start), list.size());
      if (end > start) words.push_back(asciiLower(list.substr(start, end - start)));
      start = end + 1;
    }
  }
  return words;
}

std::set<CertifyTask> readTasks(const std::vector<std::string>& lists) {
  std::vector<std::string> words = wordsOf(lists);
  if (words.empty()) words.assign(kCertifyTaskNames.begin(), kCertifyTaskNames.end());
  std::set<CertifyTask> tasks;
  for (const std::string& word : words) {
    const auto* found = std::ranges::find(kCertifyTaskNames, word);
    if (found == kCertifyTaskNames.end()) {
      throw InputError(
          fmt::format("There is no task \"{}\". Choose from {}.", word, fmt::join(kCertifyTaskNames, ", ")));
    }
    tasks.insert(static_cast<CertifyTask>(found - kCertifyTaskNames.begin()));
  }
  return tasks;
}

// One side of the grid.
struct Axis {
  std::string_view noun;
  std::set<double> usual;
  double quick = 0;
  double lowest = 0;
  double highest = 0;

  // `own` is what the amplifier has, if it cannot do everything.
  std::set<double> read(const std::vector<std::string>& lists, std::optional<double> own) const {
    std::set<double> values;
    for (const std::string& word : wordsOf(lists)) {
      const double value = parseNumber(word).value_or(-1);
      if (word != "own" && (value < lowest || value > highest || value != std::floor(value))) {
        throw InputError(fmt::format("\"{}\" is no {}. Give a whole number from {} to {}, or own.", word,
                                     noun, lowest, highest));
      }
      values.insert(word == "own" ? own.value_or(quick) : value);
    }
    if (!values.empty()) return values;
    values = usual;
    if (own) values.insert(*own);
    return values;
  }
};
const Axis kRates{"sample rate", {512, 1200, 2400, 4800}, kQuickRateHz, kLowestRateHz, kMaxSampleRateHz};
const Axis kChannels{"channel count", {4, 8, 16, 24, 32}, kQuickChannels, 2, kMaxChannels - kSensorInputs};

bool isAdjustable(const AmplifierSettings& amplifier) {
  return amplifier.driver == AmplifierDriver::Sim && amplifier.daisy != true;
}

bool isUnplugged(const std::string& channel) { return asciiLower(channel) == "none"; }

struct Abilities {
  std::optional<double> rateHz;
  bool rateIsFixed = false;  // or else it is the highest
  std::optional<double> channels;

  std::string whyNot(const GridCell& cell) const {
    if (rateIsFixed && cell.rateHz != rateHz)
      return fmt::format("The amplifier samples only at {:g} samples/s.", *rateHz);
    if (rateHz && cell.rateHz > *rateHz)
      return fmt::format("The amplifier samples at up to {:g} samples/s.", *rateHz);
    if (channels && cell.channels > *channels)
      return fmt::format("The amplifier has only {:g} channels of EEG.", *channels);
    return {};
  }
};

Abilities abilitiesOf(const Rig& rig, const GridChoice& choice) {
  const AmplifierSettings& amplifier = rig.amplifier;
  if (amplifier.driver == AmplifierDriver::None || amplifier.driver == AmplifierDriver::Replay)
    throw InputError(
        "A certification measures with the amplifier. Set amplifier.driver to a device, or sim.");
  if (rig.display.driver == DisplayDriver::None)
    throw InputError("A certification shows its stimuli on a monitor. Set display.driver to kms or sim.");
  if (isAdjustable(amplifier)) {
    Abilities abilities{amplifier.rateHz};
    if (amplifier.channels) abilities.channels = std::min<double>(*amplifier.channels, kChannels.highest);
    return abilities;
  }
  SignalLayout layout = expectedLayout(rigForCell(rig, {}, choice).amplifier);
  if (!choice.pulseChannel.empty())
    layout.channels[findChannel(layout, choice.pulseChannel, "the pulse")].role = ChannelRole::Marker;
  return {layout.rateHz, true, std::ranges::count(layout.channels, ChannelRole::Eeg, &Channel::role)};
}

// Of each task, the cell that is nearest to how the rig is used.
std::vector<GridCell> quickCells(const std::vector<GridCell>& cells, const Abilities& abilities) {
  const auto distance = [&](const GridCell& cell) {
    return std::pair(std::abs(cell.rateHz - abilities.rateHz.value_or(kQuickRateHz)),
                     std::abs(cell.channels - abilities.channels.value_or(kQuickChannels)));
  };
  std::vector<GridCell> chosen;
  for (const GridCell& cell : cells) {
    if (chosen.empty() || chosen.back().task != cell.task) chosen.push_back(cell);
    if (distance(cell) < distance(chosen.back())) chosen.back() = cell;
  }
  return chosen;
}

}  // namespace

std::int64_t GridCell::blockSamples() const { return std::llround(std::ceil(rateHz / kBlocksPerSecond)); }

std::string GridCell::description() const {
  return fmt::format("{}, {:g} samples/s, {} channels", nameOf(task), rateHz, channels);
}

Grid planGrid(const Rig& rig, const GridChoice& choice) {
  const Abilities abilities = abilitiesOf(rig, choice);
  Grid grid;
  for (const CertifyTask task : readTasks(choice.tasks)) {
    for (const double rateHz : kRates.read(choice.rates, abilities.rateHz)) {
      for (const double channels : kChannels.read(choice.channels, abilities.channels)) {
        const GridCell cell{task, rateHz, static_cast<int>(channels)};
        if (std::string reason = abilities.whyNot(cell); reason.empty()) {
          grid.cells.push_back(cell);
        } else {
          grid.skipped.push_back({cell, std::move(reason)});
        }
      }
    }
  }
  if (grid.cells.empty()) {
    throw InputError(fmt::format("None of these tests can be run. {} Choose other rates or channel counts.",
                                 grid.skipped.front().reason));
  }
  return choice.quick ? Grid{quickCells(grid.cells, abilities), {}} : grid;
}

Rig rigForCell(const Rig& rig, const GridCell& cell, const GridChoice& choice) {
  const AmplifierSettings& amplifier = rig.amplifier;
  std::vector<std::string> overrides{"sensor.source=screen", "sensor.patch=true"};
  if (isAdjustable(amplifier)) {
    const int inputs = cell.channels + kSensorInputs - (choice.pulseChannel.empty() ? 1 : 0);
    overrides.insert(overrides.end(), {fmt::format("amplifier.rate={}", cell.rateHz),
                                       fmt::format("amplifier.channels={}", inputs),
                                       "amplifier.channel_names=[]", "amplifier.gain=24"});
    if (!isUnplugged(amplifier.loopback)) overrides.push_back(fmt::format("amplifier.loopback={}", inputs));
    if (!isUnplugged(amplifier.audioLoopback))
      overrides.push_back(fmt::format("amplifier.audio_loopback={}", inputs - 1));
  } else if (amplifier.driver == AmplifierDriver::Sim && amplifier.audioLoopback.empty()) {
    // Left to itself it would give up an electrode only in the task that has sound.
    const std::vector<Channel> channels = expectedLayout(amplifier).channels;
    const auto last = std::ranges::find(channels.rbegin(), channels.rend(), ChannelRole::Eeg, &Channel::role);
    overrides.push_back(fmt::format("amplifier.audio_loopback={}", channels.rend() - last));
  }
  return readRig(rig.json, "The rig", overrides);
}

std::size_t findChannel(const SignalLayout& layout, std::string_view wanted, std::string_view purpose) {
  std::vector<std::string_view> names;
  for (const Channel& channel : layout.channels) {
    if (asciiLower(channel.name) == asciiLower(trim(wanted))) return names.size();
    names.push_back(channel.name);
  }
  const double number = parseNumber(trim(wanted)).value_or(0);
  if (number >= 1 && number <= static_cast<double>(names.size()) && number == std::floor(number))
    return static_cast<std::size_t>(number) - 1;
  throw InputError(fmt::format("There is no channel \"{}\" for {}. Give a number from 1, or one of: {}.",
                               wanted, purpose, fmt::join(names, ", ")));
}

}  // namespace photic
