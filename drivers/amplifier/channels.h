#pragma once

#include "drivers/amplifier/settings.h"

namespace photic {

// `count` EEG channels like `model`, with their default names.
std::vector<Channel> numberedChannels(std::size_t count, const Channel& model);

// By its number from 1 or its name. Throws InputError, which names the amplifier's `key`.
std::size_t findChannel(const std::vector<Channel>& channels, const std::string& wanted,
                        std::string_view key);

// Gives the channels the profile's names, and makes the loopbacks. `usualLoopback` counts from 1, and 0 is
// none. Throws InputError if the profile does not fit the channels.
void applyChannelSettings(std::vector<Channel>& channels, const AmplifierSettings& settings,
                          std::size_t usualLoopback);

// For the electrodes only. The counts stay the amplifier's, so the sign goes into the scale and is stored
// with it.
void applyPolarity(std::vector<Channel>& channels, Polarity polarity);

// Adds the Status channel, unless none of the device's marker inputs is wired. Returns the bits that are.
std::uint32_t addStatusChannel(std::vector<Channel>& channels, std::uint32_t inputs,
                               const AmplifierSettings& settings);

inline constexpr std::string_view kLoopbackName = "Loopback";
inline constexpr std::string_view kAudioName = "Audio";
inline constexpr std::string_view kStatusName = "Status";

}  // namespace photic
