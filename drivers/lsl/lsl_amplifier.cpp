#include "drivers/lsl/lsl_amplifier.h"

#include <fmt/format.h>

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>

#include "core/clock.h"
#include "core/error.h"
#include "core/stamp_timeline.h"
#include "drivers/lsl/feed.h"
#include "drivers/lsl/stream_channels.h"

namespace photic::lsl {
namespace {

constexpr double kListeningSeconds = 1;
constexpr Duration kFirstSamplePatience = 5s;
// After this, no sample will come that could tell a loss from a delay.
constexpr Duration kLongestHold = 3s;

class Inbox {
 public:
  void put(Delivery delivery) {
    const std::scoped_lock lock(mutex_);
    deliveries_.push_back(std::move(delivery));
    filled_.notify_one();
  }

  std::vector<Delivery> takeAll(Instant deadline) {
    std::unique_lock lock(mutex_);
    filled_.wait_until(lock, deadline, [this] { return !deliveries_.empty(); });
    return std::exchange(deliveries_, {});
  }

 private:
  std::mutex mutex_;
  std::condition_variable filled_;
  std::vector<Delivery> deliveries_;
};

// All at once, since each search takes its time.
std::vector<std::unique_ptr<Feed>> openFeeds(const AmplifierSettings& settings) {
  std::vector<std::future<std::unique_ptr<Feed>>> searches;
  const auto search = [&](const std::string& name, const char* key) {
    searches.push_back(
        std::async(std::launch::async, [name, key, number = static_cast<int>(searches.size())] {
          return std::make_unique<Feed>(name, key, number);
        }));
  };
  search(settings.stream, "amplifier.stream");
  for (const std::string& name : settings.furtherStreams) search(name, "amplifier.further_streams");
  std::vector<std::unique_ptr<Feed>> feeds;
  for (auto& each : searches) feeds.push_back(each.get());

  const StreamInfo& eeg = feeds.front()->info();
  if (!eeg.isSignal() || eeg.rateHz < 1 || eeg.rateHz > kMaxSampleRateHz ||
      std::ssize(eeg.channels) > kMaxChannels)
    throw InputError(
        fmt::format("amplifier.stream: \"{}\" is no EEG, which has up to {} channels of numbers at a steady "
                    "1 to {:g} samples/s. "
                    "Name it in amplifier.further_streams instead.",
                    eeg.name, kMaxChannels, kMaxSampleRateHz));
  return feeds;
}

class LslAmplifier final : public Amplifier {
 public:
  explicit LslAmplifier(const AmplifierSettings& settings)
      : settings_(settings),
        feeds_(openFeeds(settings)),
        info_(feeds_.front()->info()),
        timeline_(info_.rateHz) {
    for (const auto& feed : feeds_)
      feed->start([this](Delivery delivery) { inbox_.put(std::move(delivery)); });
    channels_.emplace(info_, settings_, listen());
    if (const double rough = timeline_.roughness(); rough * info_.rateHz > 2)
      warnings_.push_back(fmt::format(
          "The stream's time stamps are uneven by {:.0f} ms, so a shorter loss of samples may go unseen.",
          1000 * rough));
    if (!settings_.delay && !layout().find(ChannelRole::Loopback) && !layout().find(ChannelRole::Marker))
      warnings_.emplace_back(
          "The amplifier's delay is unknown, so every onset is early by that, often by tens of milliseconds. "
          "Put the "
          "light sensor on one of its channels, or give amplifier.delay_ms.");
  }

  const SignalLayout& layout() const override { return channels_->layout(); }

  std::string description() const override {
    return fmt::format("LSL stream \"{}\", {}", info_.name,
                       settings_.delay
                           ? fmt::format("with a stated delay of {:g} ms", toMilliseconds(*settings_.delay))
                           : "with an unknown delay");
  }

  std::vector<StreamInfo> streams() const override {
    std::vector<StreamInfo> all;
    for (const auto& feed : feeds_) all.push_back(feed->info());
    all.front().channels = {{"sample"}};
    return all;
  }

  void start() override {
    heard_ = systemClock().now();
    dropEarlier(inbox_.takeAll(heard_));
  }

  bool read(SampleSink& sink, Instant deadline) override {
    for (Delivery& delivery : inbox_.takeAll(deadline)) {
      if (!delivery.warning.empty()) {
        sink.onWarning(delivery.warning);
      } else if (delivery.chunk.stream != 0) {
        sink.onStream(delivery.chunk);
      } else {
        take(std::move(delivery), sink);
      }
    }
    const Duration silence = systemClock().now() - heard_;
    if (silence > kLongestHold) handOver(sink, true);
    for (const std::string& warning : channels_->takeWarnings()) sink.onWarning(warning);
    for (const std::string& warning : std::exchange(warnings_, {})) sink.onWarning(warning);
    if (silence > std::max(settings_.patience, kLongestHold))
      throw Error(fmt::format(
          "The LSL stream \"{}\" has sent nothing for {:.0f} s. Check its sender and the network.",
          info_.name, toSeconds(silence)));
    return true;
  }

 private:
  std::vector<double> listen() {
    std::vector<double> values;
    const Instant deadline = systemClock().now() + kFirstSamplePatience;
    const double wanted = kListeningSeconds * info_.rateHz * static_cast<double>(info_.channels.size());
    while (static_cast<double>(values.size()) <= wanted && systemClock().now() < deadline) {
      const std::vector<Delivery> deliveries = inbox_.takeAll(deadline);
      for (const Delivery& each : deliveries) {
        if (each.chunk.stream == 0)
          values.insert(values.end(), each.chunk.values.begin(), each.chunk.values.end());
      }
      dropEarlier(deliveries);
    }
    if (values.empty())
      throw Error(
          fmt::format("The LSL stream \"{}\" is there, but sends nothing. Start its amplifier.", info_.name));
    return values;
  }

  // What came before the recording only teaches how rough the stamps are.
  void dropEarlier(const std::vector<Delivery>& deliveries) {
    for (const Delivery& each : deliveries) {
      if (!each.warning.empty()) warnings_.push_back(each.warning);
      if (each.chunk.stream != 0) continue;
      if (each.afterRestart) timeline_.restart();
      for (const double stamp : each.chunk.stamps) timeline_.add(stamp);
      while (timeline_.next(true)) continue;
    }
  }

  void take(Delivery delivery, SampleSink& sink) {
    heard_ = systemClock().now();
    if (delivery.afterRestart) {
      handOver(sink, true);
      timeline_.restart();
      const double away =
          toSeconds(delivery.chunk.times.front() - lastTime_.value_or(delivery.chunk.times.front()));
      if (lastTime_)
        skip(sink, std::max<std::int64_t>(1, std::llround(away * info_.rateHz) - 1), "the sender restarted",
             true);
    }
    for (const double stamp : delivery.chunk.stamps) timeline_.add(stamp);
    waiting_.push_back(std::move(delivery.chunk));
    handOver(sink, false);
  }

  void skip(SampleSink& sink, std::int64_t count, const char* cause, bool estimated) {
    flush(sink);
    sink.onGap({next_, count, cause, estimated});
    next_ += count;
  }

  void flush(SampleSink& sink) {
    if (counts_.empty()) return;
    const auto samples = static_cast<std::int64_t>(counts_.size() / info_.channels.size());
    sink.onSamples(next_ - samples, counts_, *lastTime_ - settings_.delay.value_or(0ns));
    sink.onStream(stamps_);
    counts_.clear();
    stamps_ = {};
  }

  void handOver(SampleSink& sink, bool atEnd) {
    const std::size_t width = info_.channels.size();
    while (const std::optional<StampTimeline::Place> place = timeline_.next(atEnd)) {
      const StreamChunk& chunk = waiting_.front();
      if (place->lostBefore > 0 && lastTime_)
        skip(sink, place->lostBefore, "lost on the way", place->estimated);
      if (channels_->convert(std::span(chunk.values).subspan(taken_ * width, width), counts_)) {
        lastTime_ = chunk.times[taken_];
        stamps_.offsetSeconds = chunk.offsetSeconds;
        stamps_.stamps.push_back(chunk.stamps[taken_]);
        stamps_.times.push_back(*lastTime_);
        stamps_.values.push_back(static_cast<double>(next_++));
      } else if (lastTime_) {
        skip(sink, 1, "not a number in the stream", false);
        lastTime_ = chunk.times[taken_];
      }
      if (++taken_ < chunk.stamps.size()) continue;
      flush(sink);
      waiting_.pop_front();
      taken_ = 0;
    }
    flush(sink);
  }

  AmplifierSettings settings_;
  Inbox inbox_;
  std::vector<std::unique_ptr<Feed>> feeds_;  // the EEG's first
  StreamInfo info_;
  StampTimeline timeline_;
  std::optional<StreamChannels> channels_;
  std::vector<std::string> warnings_;

  std::deque<StreamChunk> waiting_;  // for their places
  std::size_t taken_ = 0;            // of the first of those
  std::vector<std::int32_t> counts_;
  StreamChunk stamps_;  // of those counts
  std::int64_t next_ = 0;
  std::optional<Instant> lastTime_;
  Instant heard_;
};

}  // namespace

std::unique_ptr<Amplifier> openLslAmplifier(const AmplifierSettings& settings) {
  return std::make_unique<LslAmplifier>(settings);
}

}  // namespace photic::lsl
