#include "drivers/lsl/outlet.h"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cmath>

#include "core/clock.h"
#include "core/error.h"
#include "core/text.h"
#include "drivers/lsl/hang_up.h"

namespace photic::lsl {
namespace {

// What a reader has not taken by then is dropped for it.
constexpr std::int32_t kOutletBufferSeconds = 30;
constexpr Duration kLongestClosing = 200ms;

// LSL's clock is CLOCK_MONOTONIC, as ours is.
double stampOf(Instant time) { return toSeconds(time.time_since_epoch()); }

// It is the same in each session, so that a recorder finds the next one by itself.
std::string sourceIdOf(const StreamInfo& info) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{} on {}", info.name, host.data());
}

std::string typeOfRole(ChannelRole role) {
  return role == ChannelRole::Eeg ? "EEG" : role == ChannelRole::Marker ? "Stim" : "Misc";
}

}  // namespace

OutSettings readOutSettings(JsonFields fields) {
  OutSettings settings;
  settings.out = fields.flag("out", false);
  settings.name = trim(fields.text("name", settings.name));
  settings.wait = fromSeconds(fields.number("wait_s", 0, 0, 60));
  fields.finish();
  if (settings.name.empty() || settings.name.find('\'') != std::string::npos)
    fields.refuse("the name must not be empty, and LSL cannot search for one with an apostrophe");
  return settings;
}

Sender::Sender(const StreamInfo& info) : channels_(info.channels.size()), holdsText_(info.holdsText()) {
  const Library& lsl = library();
  const Handle<Info> described(lsl.createInfo(info.name.c_str(), info.type.c_str(),
                                              static_cast<std::int32_t>(info.channels.size()), info.rateHz,
                                              info.format, sourceIdOf(info).c_str()));
  if (described) {
    Element* channels = lsl.appendChild(lsl.descriptionOf(described.get()), "channels");
    for (const StreamChannel& channel : info.channels) {
      Element* element = lsl.appendChild(channels, "channel");
      lsl.appendValue(element, "label", channel.label.c_str());
      lsl.appendValue(element, "type", channel.type.c_str());
      lsl.appendValue(element, "unit", channel.unit.c_str());
    }
    outlet_.reset(lsl.createOutlet(described.get(), 0, kOutletBufferSeconds));
  }
  if (!outlet_)
    throw Error(fmt::format(
        "The LSL stream \"{}\" could not be opened. Check the network, or turn lsl.out off.", info.name));
}

// liblsl has a thread for each reader, which ends only when a write fails. Left to the outlet's own closing,
// it often waits for ever, with its sockets. So a last sample is written to the connections that were shut.
Sender::~Sender() {
  hangUpOnReaders(*outlet_);
  const Instant now = systemClock().now();
  if (holdsText_) {
    push(std::vector<std::string>(channels_), now);
  } else {
    push(std::vector<double>(channels_, NAN), {&now, 1});
  }
  while (hasReaders() && systemClock().now() < now + kLongestClosing) systemClock().sleepFor(1ms);
  // A reader may have come back meanwhile.
  hangUpOnReaders(*outlet_);
}

bool Sender::hasReaders() const { return library().haveConsumers(outlet_.get()) != 0; }

void Sender::push(std::span<const double> values, std::span<const Instant> times) {
  std::vector<double> stamps;
  for (const Instant time : times) stamps.push_back(stampOf(time));
  if (!stamps.empty()) library().pushNumbers(outlet_.get(), values.data(), values.size(), stamps.data(), 1);
}

void Sender::push(const std::vector<std::string>& texts, Instant time) {
  std::vector<const char*> pointers;
  for (const std::string& text : texts) pointers.push_back(text.c_str());
  library().pushTexts(outlet_.get(), pointers.data(), stampOf(time), 1);
}

StreamInfo signalStream(const std::string& name, const SignalLayout& layout) {
  StreamInfo info{name, "EEG", layout.rateHz, StreamInfo::Float32};
  for (const Channel& channel : layout.channels)
    info.channels.push_back(
        {channel.name, typeOfRole(channel.role), channel.unit == "uV" ? "microvolts" : channel.unit});
  return info;
}

}  // namespace photic::lsl
