#include "drivers/amplifier/wired_amplifier.h"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/amplifier/stream_parser.h"

namespace photic {
namespace {

constexpr Duration kShortSilence = 100ms;
constexpr Duration kLongSilence = 2s;
// A radio link often returns by itself, with its counter unbroken, so commands are the last resort.
constexpr Duration kRestartPeriod = 5s;
constexpr Duration kReopenPeriod = 250ms;
constexpr Duration kProbeTime = 3s;
// A serial port's buffer holds at least this much of any amplifier's stream.
constexpr Duration kBufferedTime = 500ms;

class WiredAmplifier final : public Amplifier {
 public:
  WiredAmplifier(std::unique_ptr<Protocol> protocol, AmplifierLink link, Clock& clock)
      : protocol_(std::move(protocol)), link_(std::move(link)), clock_(clock), port_(link_.open()) {
    whileOpening([&] { connect(); });
    device_ = protocol_->device();
    parser_.emplace(*protocol_);
    advice_ = port_->advice();
  }

  ~WiredAmplifier() override {
    try {
      if (port_) protocol_->stop(*port_);
    } catch (const Error&) {
      // It has gone, so there is nothing left to stop.
    }
  }

  const SignalLayout& layout() const override { return device_.layout; }
  std::string description() const override { return device_.description; }

  void start() override {
    whileOpening([&] { startStream(); });
    lastFrame_ = clock_.now();
    nextAttempt_ = lastFrame_ + kRestartPeriod;
  }

  bool read(SampleSink& sink, Instant deadline) override {
    try {
      if (port_) listen(sink, deadline);
    } catch (const PortLost& lost) {
      losePort(lost, sink);
    }
    if (!port_) clock_.sleepUntil(std::min(deadline, nextAttempt_));
    if (away_) recover(sink);
    if (!advice_.empty()) sink.onWarning(std::exchange(advice_, {}));
    for (const std::string& warning : protocol_->takeWarnings()) sink.onWarning(warning);
    return true;
  }

 private:
  std::string subject() const { return fmt::format("{} on {}", protocol_->device().name, link_.place); }

  template <typename Step>
  void whileOpening(const Step& step) {
    try {
      step();
    } catch (const PortLost& lost) {
      throw Error(fmt::format("Lost {}: {}. Check the cable and try again.", subject(), lost.what()));
    }
  }

  void connect() {
    protocol_->connect(*port_, clock_);
    if (!protocol_->device().takesCommands && port_->overruns()) probe();
    connected_ = clock_.now();
  }

  // An amplifier that takes no commands can be recognised only by its stream.
  void probe() {
    probed_.clear();
    Framer framer(protocol_->device().format);
    const Instant deadline = clock_.now() + kProbeTime;
    bool found = false;
    while (!found && clock_.now() < deadline) {
      const Received received = port_->read(deadline);
      if (received.bytes.empty()) break;
      probed_.emplace_back(Bytes(received.bytes.begin(), received.bytes.end()), received.arrival);
      framer.feed(received, [&](const Frame&) { found = true; });
    }
    if (!found) throw Error(describeSilence(!probed_.empty()));
  }

  void startStream() {
    if (port_->overruns() && clock_.now() - connected_ > kBufferedTime) {
      probed_.clear();
      const Instant deadline = clock_.now() + kBufferedTime;
      while (clock_.now() < deadline && !port_->read(clock_.now()).bytes.empty()) continue;
    }
    protocol_->start(*port_);
  }

  std::string describeSilence(bool noise) const {
    if (noise) {
      return fmt::format(
          "Data comes from {}, but not in the frames that {} sends. Check amplifier.driver, amplifier.baud "
          "and, "
          "for a stream, amplifier.frame.",
          link_.place, protocol_->device().name);
    }
    return fmt::format("No data comes from {}. Check that it is switched on, charged and connected.",
                       subject());
  }

  void listen(SampleSink& sink, Instant deadline) {
    bool found = false;
    for (const auto& early : std::exchange(probed_, {}))
      found |= parser_->feed({early.first, early.second}, sink);
    const Instant now = clock_.now();
    const Instant until = std::clamp(deadline, now, now + kShortSilence);
    Received received = port_->read(until);
    const bool silent = received.bytes.empty();
    // Silence is known only up to the deadline: this thread may have been held up since.
    const Instant looked = silent ? until : clock_.now();
    while (!received.bytes.empty()) {
      lastByte_ = received.arrival;
      found |= parser_->feed(received, sink);
      if (clock_.now() - looked > kShortSilence) break;
      received = port_->read(looked);
    }
    if (silent && looked - lastByte_ >= kShortSilence) parser_->pause(sink);

    if (found) {
      lastFrame_ = looked;
      nextAttempt_ = looked + kRestartPeriod;
      if (std::exchange(away_, false)) sink.onWarning(fmt::format("Data comes from {} again.", subject()));
    } else if (!away_ && looked - lastFrame_ >= kLongSilence + fromSeconds(4 / device_.layout.rateHz)) {
      parser_->flush(sink);
      away_ = true;
      trouble_ = describeSilence(looked - lastByte_ < kLongSilence / 2);
      sink.onWarning(trouble_);
    }
  }

  void losePort(const PortLost& lost, SampleSink& sink) {
    port_.reset();
    parser_->restart(sink);
    nextAttempt_ = clock_.now() + kReopenPeriod;
    trouble_ = fmt::format("Lost {}: {}. Check the connection.", subject(), lost.what());
    away_ = true;
    sink.onWarning(fmt::format("{} The recording goes on if it is back within {:g} s.", trouble_,
                               toSeconds(link_.patience)));
  }

  void recover(SampleSink& sink) {
    if (clock_.now() - lastFrame_ >= link_.patience && clock_.now() - connected_ >= kLongSilence) {
      parser_->flush(sink);
      throw Error(fmt::format("{} Gave up after {:g} s (amplifier.patience_s); what was recorded is kept.",
                              trouble_, toSeconds(link_.patience)));
    }
    if (clock_.now() < nextAttempt_ || (port_ && !device_.takesCommands)) return;
    const bool reopening = !port_;
    try {
      if (reopening) port_ = link_.open();
      reconnect(sink);
      nextAttempt_ = clock_.now() + kRestartPeriod;
    } catch (const Error&) {
      // The operator has been told what is wrong, and the next attempt may fare better.
      if (reopening) port_.reset();
      nextAttempt_ = clock_.now() + (reopening ? kReopenPeriod : kRestartPeriod);
    }
  }

  void reconnect(SampleSink& sink) {
    const Instant connectedBefore = connected_;
    connect();
    parser_->restart(sink);
    startStream();
    // Only the first success earns time to deliver, or a device that answers but never streams is tried for
    // ever.
    if (connectedBefore > lastFrame_) connected_ = connectedBefore;
  }

  std::unique_ptr<Protocol> protocol_;
  AmplifierLink link_;
  Clock& clock_;
  std::unique_ptr<Port> port_;
  Protocol::Device device_;
  std::optional<StreamParser> parser_;
  std::vector<std::pair<Bytes, Instant>> probed_;
  std::string advice_;

  Instant connected_;
  Instant lastByte_;
  Instant lastFrame_;
  Instant nextAttempt_;
  bool away_ = false;
  std::string trouble_;
};

}  // namespace

std::unique_ptr<Amplifier> connectAmplifier(std::unique_ptr<Protocol> protocol, AmplifierLink link,
                                            Clock& clock) {
  return std::make_unique<WiredAmplifier>(std::move(protocol), std::move(link), clock);
}

}  // namespace photic
