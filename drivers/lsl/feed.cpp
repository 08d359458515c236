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
constexpr std::ptrdiff_t kMostKnown = 12;
// A cable that is pulled closes no connection.
constexpr Duration kSilence = 2s;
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

template <typename T>
void append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

template <typename T>
std::vector<T> takeLast(std::vector<T>& from, std::size_t count) {
  std::vector<T> last(from.end() - static_cast<std::ptrdiff_t>(count), from.end());
  from.resize(from.size() - count);
  return last;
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
        (isSteady() && systemClock().now() > heard + kSilence + fromSeconds(2 / info_.rateHz)))
      lookForSender();
    else if (!isSteady())
      lookAside();
    if (!connection_) continue;
    std::optional<StreamChunk> chunk = connection_->pull(100ms);
    if (!chunk) {
      connection_.reset();
      doubtLast();
      warn("has gone. Photic waits for it to come back.");
    } else if (!chunk->stamps.empty()) {
      heard = systemClock().now();
      place(*chunk);
      if (isSteady()) {
        deliverAllButLast(*std::move(chunk));
      } else {
        if (info_.holdsMarkers()) lastMarker_ = markerText(info_, *chunk, chunk->stamps.size() - 1);
        deliver_({*std::move(chunk), std::exchange(restarted_, false)});
      }
    }
  }
}

void Feed::deliverAllButLast(StreamChunk chunk) {
  if (held_ && !restarted_) {
    append(held_->chunk.stamps, chunk.stamps);
    append(held_->chunk.times, chunk.times);
    append(held_->chunk.values, chunk.values);
    held_->chunk.offsetSeconds = chunk.offsetSeconds;
  } else {
    if (held_) deliver_(*std::move(held_));
    held_ = {std::move(chunk), std::exchange(restarted_, false)};
  }
  StreamChunk& all = held_->chunk;
  if (all.stamps.size() == 1) return;
  StreamChunk last{number_, all.offsetSeconds, takeLast(all.stamps, 1), takeLast(all.times, 1),
                   takeLast(all.values, info_.channels.size())};
  deliver_(std::exchange(*held_, {std::move(last)}));
}

// A marker cannot wait for its successor, and the last one is often true.
void Feed::doubtLast() {
  held_.reset();
  if (const std::string text = std::exchange(lastMarker_, ""); !text.empty())
    warn(fmt::format("ended with \"{:.60}\", which may be false: a closing liblsl can repeat an old marker.",
                     text));
}

// A query has little room, so only the latest few are left out of it.
std::vector<std::string> Feed::knownUids() const {
  std::vector<std::string> known(passedOver_.end() - std::min(kMostKnown, std::ssize(passedOver_)),
                                 passedOver_.end());
  if (connection_) known.push_back(connection_->uid());
  return known;
}

void Feed::lookForSender() {
  const Duration patience = ++searches_ % kSearchesPerLong == 0 ? kLongSearch : kSearch;
  if (std::optional<Connection> found = Connection::open(info_.name, patience, false, knownUids()))
    adopt(*std::move(found));
}

// Silence says nothing about a stream of markers. The search must not delay their arrival, which may time
// them.
void Feed::lookAside() {
  if (!aside_.valid())
    aside_ = std::async(std::launch::async, Connection::open, info_.name, kLongSearch, false, knownUids());
  if (aside_.wait_for(0s) != std::future_status::ready) return;
  if (std::optional<Connection> found = aside_.get(); found && found->uid() != connection_->uid())
    adopt(*std::move(found));
}

void Feed::adopt(Connection found) {
  const StreamInfo& info = found.info();
  const auto sameChannel = [](const StreamChannel& a, const StreamChannel& b) {
    return a.label == b.label && a.unit == b.unit;
  };
  // Another computer's stream of that name may be from another participant's head.
  if (info.rateHz != info_.rateHz || info.format != info_.format || info.host != info_.host ||
      !std::ranges::equal(info.channels, info_.channels, sameChannel)) {
    passedOver_.push_back(found.uid());
    return warn(
        "is back with other channels, at another rate or from another computer, and is not recorded.");
  }
  if (connection_) passedOver_.push_back(connection_->uid());
  doubtLast();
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
