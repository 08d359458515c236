#include "drivers/lsl/feed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/clock.h"
#include "core/error.h"

namespace photic::lsl {
namespace {

constexpr Duration kFirstSearch = 1500ms;
// liblsl asks again only after half a second, so short searches find a sender sooner. But only then does it
// ask the peers of its configuration, so every so often a search is long.
constexpr Duration kSearch = 100ms;
constexpr Duration kLongSearch = 700ms;
constexpr int kSearchesPerLong = 10;
// A cable that is pulled closes no connection.
constexpr Duration kSilence = 2s;
// A chunk is held for this long at most, to see whether the connection closes behind it.
constexpr Duration kClosing = 40ms;
// From a stamp on LSL's clock to its arrival. Anything else is on another clock.
constexpr double kLeastLeadSeconds = -0.5;
constexpr double kMostLeadSeconds = 400;

Connection firstConnection(const std::string& name, const std::string& key) {
  if (std::optional<Connection> connection =
          name.empty() ? std::nullopt : Connection::open(name, kFirstSearch, true))
    return *std::move(connection);
  std::vector<std::string> names;
  for (const StreamInfo& info : listStreams()) names.push_back('"' + info.name + '"');
  throw Error(fmt::format(
      "{}: {}. {}", key, name.empty() ? "it is not set" : "no LSL stream \"" + name + "\" answers",
      names.empty() ? "No stream does: start the sender, and check the network and its firewall."
                    : fmt::format("These do: {}.", fmt::join(names, ", "))));
}

}  // namespace

Feed::Feed(const std::string& name, const std::string& key, int number)
    : connection_(firstConnection(name, key)), info_(connection_->info()), number_(number) {}

void Feed::start(std::function<void(Delivery)> deliver) {
  deliver_ = std::move(deliver);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      try {
        read(stop);
      } catch (const std::exception& error) {
        warn(fmt::format("cannot be read: {}", error.what()));
        connection_.reset();
        systemClock().sleepFor(1s);
      }
    }
  });
}

void Feed::warn(std::string_view what) {
  deliver_({.warning = fmt::format("The LSL stream \"{}\" {}", info_.name, what)});
}

void Feed::read(const std::stop_token& stop) {
  Instant heard = systemClock().now();
  while (!stop.stop_requested()) {
    if (!connection_ ||
        (info_.rateHz > 0 && systemClock().now() > heard + kSilence + fromSeconds(2 / info_.rateHz)))
      lookForSender();
    if (!connection_) continue;
    std::optional<StreamChunk> chunk = connection_->pull(held_ ? kClosing : 100ms);
    if (chunk && !chunk->stamps.empty()) place(*chunk);
    if (!chunk) dropFarewell();
    if (held_ && !held_->chunk.stamps.empty()) deliver_(*std::move(held_));
    held_.reset();
    if (!chunk) {
      connection_.reset();
      warn("has gone. Photic waits for it to come back.");
    } else if (!chunk->stamps.empty()) {
      heard = systemClock().now();
      held_ = {*std::move(chunk), std::exchange(restarted_, false)};
    }
  }
}

// A closing outlet of liblsl 1.16 wakes its own thread with a sample of stale memory, which its readers get.
void Feed::dropFarewell() {
  if (!held_) return;
  StreamChunk& chunk = held_->chunk;
  const std::size_t kept = chunk.stamps.size() - 1;
  if (const std::string text = info_.holdsMarkers() ? markerText(info_, chunk, kept) : ""; !text.empty())
    warn(fmt::format("sent \"{:.60}\" as it closed. liblsl repeats an old marker then, so it is left out.",
                     text));
  chunk.stamps.resize(kept);
  chunk.times.resize(kept);
  chunk.values.resize(info_.holdsText() ? 0 : kept * info_.channels.size());
  chunk.texts.resize(info_.holdsText() ? kept * info_.channels.size() : 0);
}

void Feed::lookForSender() {
  const Duration patience = ++searches_ % kSearchesPerLong == 0 ? kLongSearch : kSearch;
  std::optional<Connection> found =
      Connection::open(info_.name, patience, false, connection_ ? connection_->uid() : unfitUid_);
  if (!found) return;
  const StreamInfo& info = found->info();
  const auto sameChannel = [](const StreamChannel& a, const StreamChannel& b) {
    return a.label == b.label && a.unit == b.unit;
  };
  // Another computer's stream of that name may be from another participant's head.
  if (info.rateHz != info_.rateHz || info.format != info_.format || info.host != info_.host ||
      !std::ranges::equal(info.channels, info_.channels, sameChannel)) {
    if (std::exchange(unfitUid_, found->uid()) != found->uid())
      warn("is back with other channels, at another rate or from another computer, and is not recorded.");
    return systemClock().sleepFor(kSearch);
  }
  connection_ = std::move(found);
  restarted_ = true;
  lastLead_.reset();
  warn("is back.");
}

void Feed::place(StreamChunk& chunk) {
  chunk.stream = number_;
  const Instant arrival = systemClock().now();
  const double last = chunk.stamps.back();
  const double lead = toSeconds(arrival.time_since_epoch()) - last - chunk.offsetSeconds.value_or(0);
  const bool trusted = chunk.offsetSeconds && lead > kLeastLeadSeconds && lead < kMostLeadSeconds;
  if (!trusted && !std::exchange(toldOfClock_, true))
    warn("is not stamped on a clock that LSL can measure, so its samples are timed by their arrival.");
  // Somebody has set that other clock.
  if (!trusted && lastLead_ && std::abs(lead - *lastLead_) > toSeconds(kSilence)) restarted_ = true;
  lastLead_ = lead;

  const double delay = trusted ? std::max(0.0, lead) : 0;
  for (double& stamp : chunk.stamps) {
    if (!std::isfinite(stamp)) stamp = 0;
    const double age = std::isfinite(last) ? std::clamp(last - stamp, 0.0, kMostLeadSeconds) : 0;
    chunk.times.push_back(arrival - fromSeconds(delay + age));
  }
}

}  // namespace photic::lsl
