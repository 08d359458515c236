#include "drivers/sim/sim_amplifier_board.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numbers>

#include "drivers/amplifier/cyton.h"
#include "drivers/amplifier/drivers.h"
#include "drivers/amplifier/frame_protocol.h"

namespace photic {
namespace {

constexpr double kUsualImpedanceKilohms = 8;

void appendWord(Bytes& sent, std::uint32_t word, std::size_t size, bool bigEndian = true) {
  for (std::size_t i = 0; i < size; ++i) {
    sent.push_back(static_cast<std::uint8_t>(word >> 8 * (bigEndian ? size - 1 - i : i)));
  }
}

std::uint32_t digitise(double count, double lowest, double highest) {
  return static_cast<std::uint32_t>(std::llrint(std::clamp(count, lowest, highest)));
}

// Which of a board's inputs carry the loopbacks; the others take the electrodes in turn.
struct Wiring {
  Wiring(const SignalLayout& layout, std::size_t inputs, const AmplifierSettings& settings)
      : loopback(std::min(layout.find(ChannelRole::Loopback).value_or(inputs), inputs)),
        audio(layout.find(ChannelRole::Audio).value_or(inputs)),
        electrodes(inputs - (loopback < inputs ? 1 : 0) - (audio < inputs ? 1 : 0)),
        markerFlip(settings.markerInverted ? 0xFF : 0) {}

  double microvolts(std::size_t input, std::span<const double> eeg, const WorldReading& reading,
                    double divider = 1) const {
    if (input == loopback) return divider * reading.sensorMicrovolts;
    if (input == audio) return divider * reading.audioMicrovolts;
    return eeg[input - (input > loopback ? 1 : 0) - (input > audio ? 1 : 0)];
  }

  std::size_t loopback;
  std::size_t audio;
  std::size_t electrodes;
  std::uint32_t markerFlip;
};

class CytonBoard final : public EmulatedBoard {
 public:
  CytonBoard(const CytonProtocol& protocol, const AmplifierSettings& settings,
             const std::vector<double>& kilohms)
      : daisyFitted_(protocol.device().pairsFrames),
        wiring_(protocol.device().layout, daisyFitted_ ? 2 * kCytonChannels : kCytonChannels, settings),
        loopbackPin_(protocol.loopbackPin()) {
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      inputs_[i].ohms = 1000 * (kilohms.empty() ? kUsualImpedanceKilohms : kilohms[i % kilohms.size()]);
    }
    reset();
  }

  double conversionRateHz() const override { return kCytonPacketRateHz; }
  std::size_t electrodes() const override { return wiring_.electrodes; }
  std::string_view replyWhenUnreachable() const override {
    return "Failure: Communications timeout - Device failed to poll Host$$$";
  }

  void receive(std::uint8_t byte, Bytes& sent) override {
    command_ += static_cast<char>(byte);
    const char kind = command_[0];
    if (command_.size() < (kind == 'x' ? 9U : kind == 'z' ? 5U : kind == '/' ? 2U : 1U)) return;
    const std::string reply = obey(std::exchange(command_, {}));
    if (reply.empty() || streaming_) return;
    sent.insert(sent.end(), reply.begin(), reply.end());
    sent.insert(sent.end(), 3, '$');
  }

  void convert(std::span<const double> eeg, const WorldReading& reading, Bytes& sent) override {
    ++conversions_;
    if (!streaming_) return;
    std::array<double, 2 * kCytonChannels> counts{};
    for (std::size_t i = 0; i < (daisyOn_ ? counts.size() : kCytonChannels); ++i) {
      const Input& input = inputs_[i];
      const double microvolts = wiring_.microvolts(i, eeg, reading) + testMicrovolts(input);
      const double count = microvolts / cytonMicrovoltsPerCount(input.gain);
      counts[i] = daisyOn_ ? (count + std::exchange(inputs_[i].lastCount, count)) / 2 : count;
    }
    sent.push_back(0xA0);
    sent.push_back(counter_);
    const std::size_t first = daisyOn_ && counter_ % 2 == 0 ? kCytonChannels : 0;
    for (std::size_t i = 0; i < kCytonChannels; ++i)
      appendWord(sent, digitise(counts[first + i], -0x1p23, 0x1p23 - 1), 3);
    appendPins(reading, sent);
    ++counter_;
  }

 private:
  struct Input {
    int gain = 24;
    bool tested = false;
    double ohms = 0;
    double lastCount = 0;
  };

  void reset() {
    streaming_ = false;
    daisyOn_ = daisyFitted_;
    for (Input& input : inputs_) input = {.ohms = input.ohms};
  }

  std::string obey(const std::string& command) {
    switch (command[0]) {
      case 'b':
        counter_ = 0;
        streaming_ = true;
        return {};
      case 's':
        streaming_ = false;
        return {};
      case 'v':
        reset();
        return fmt::format(
            "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{}LIS3DH Device ID: 0x33\nFirmware: "
            "v3.1.2\n",
            daisyFitted_ ? "On Daisy ADS1299 Device ID: 0x3E\n" : "");
      case 'V':
        return "v3.1.5";
      case '>':
        return "Time stamp OFF";
      case 'C':
        daisyOn_ = daisyFitted_;
        return daisyOn_ ? "16" : "no daisy to attach!8";
      case 'c':
        return std::exchange(daisyOn_, false) ? "daisy removed" : "";
      case '/':
        mode_ = command[1];
        return mode_ == '2' ? "Success: analog" : mode_ == '3' ? "Success: digital" : "Success: default";
      case 'x':
      case 'z':
        return setChannel(command);
      default:
        return {};
    }
  }

  std::string setChannel(const std::string& command) {
    const std::size_t channel = kCytonChannelCodes.find(command[1]);
    const auto gain = static_cast<std::size_t>(command[3] - '0');
    if (channel == std::string::npos || gain >= std::size(kCytonGains)) return "Failure: invalid setting";
    counter_ = 0;
    if (command[0] == 'z') {
      inputs_[channel].tested = command[2] == '1' || command[3] == '1';
      return fmt::format("Success: Lead off set for {}", channel + 1);
    }
    inputs_[channel].gain = kCytonGains[gain];
    return fmt::format("Success: Channel set for {}", channel + 1);
  }

  double testMicrovolts(const Input& input) const {
    if (!input.tested) return 0;
    const double cycles = kCytonTestHz * static_cast<double>(conversions_) / kCytonPacketRateHz;
    return 1e6 * kCytonTestAmperes * (input.ohms + kCytonSeriesOhms) *
           std::sin(2 * std::numbers::pi * cycles);
  }

  void appendPins(const WorldReading& reading, Bytes& sent) const {
    const std::uint32_t lines = reading.markerLines ^ wiring_.markerFlip;
    if (mode_ == '2') {
      const std::uint32_t light =
          digitise(100 + 800 * reading.sensorMicrovolts / kFullLightMicrovolts, 0, 1023);
      for (std::size_t pin = 0; pin < 3; ++pin)
        appendWord(sent, pin == loopbackPin_ ? light : (lines >> pin & 1) * 1023, 2);
    } else {
      // Bit 8 is never set: it stands for the unused byte between D17 and D18.
      for (const int bit : {0, 1, 2, 3, 8, 4}) sent.push_back(mode_ == '3' ? lines >> bit & 1 : 0);
    }
    sent.push_back(mode_ == '2' || mode_ == '3' ? 0xC1 : 0xC0);
  }

  bool daisyFitted_;
  Wiring wiring_;
  std::optional<std::size_t> loopbackPin_;
  std::array<Input, 2 * kCytonChannels> inputs_;
  std::string command_;
  bool streaming_ = false;
  bool daisyOn_ = false;
  char mode_ = '0';
  std::uint8_t counter_ = 0;
  std::int64_t conversions_ = 0;
};

class FrameBoard final : public EmulatedBoard {
 public:
  explicit FrameBoard(const AmplifierSettings& settings)
      : device_(frameDevice(settings)),
        layout_(expectedLayout(settings)),
        wiring_(layout_, device_.channelsKept, settings),
        takesCommands_(settings.driver == AmplifierDriver::GMobilab),
        streaming_(!takesCommands_) {}

  double conversionRateHz() const override { return device_.rateHz; }
  std::size_t electrodes() const override { return wiring_.electrodes; }

  void receive(std::uint8_t byte, Bytes& sent) override {
    if (!takesCommands_) return;
    if (argumentsLeft_ > 0) {
      if (--argumentsLeft_ == 0) sent.push_back('c');
    } else if (byte == 'c') {
      argumentsLeft_ = 2;
    } else if (byte == 'a' || byte == 'b') {
      streaming_ = byte == 'a';
    }
  }

  void convert(std::span<const double> eeg, const WorldReading& reading, Bytes& sent) override {
    if (!streaming_) return;
    const FrameLayout& frame = device_.frame;
    sent.insert(sent.end(), frame.sync.begin(), frame.sync.end());
    appendWord(sent, counter_++, frame.counterBytes, frame.bigEndian);
    const Channel& range = layout_.channels.front();
    // A divider brings the loopback within the range of a sensitive input.
    const double divider =
        std::min(1.0, 0.8 * (range.maxCount * range.scale + range.offset) / kFullLightMicrovolts);
    for (std::size_t i = 0; i < device_.channelsSent; ++i) {
      const double microvolts = i < device_.channelsKept ? wiring_.microvolts(i, eeg, reading, divider) : 0;
      const std::uint32_t word =
          frame.sampleType == SampleType::Float32
              ? std::bit_cast<std::uint32_t>(static_cast<float>(microvolts))
              : digitise((microvolts - range.offset) / range.scale, range.minCount, range.maxCount);
      appendWord(sent, word, frame.sampleBytes(), frame.bigEndian);
    }
    if (frame.status) appendWord(sent, (reading.markerLines ^ wiring_.markerFlip) & device_.markerInputs, 1);
    sent.insert(sent.end(), frame.paddingBytes, 0);
    sent.insert(sent.end(), frame.trailer.begin(), frame.trailer.end());
  }

 private:
  FrameDevice device_;
  SignalLayout layout_;
  Wiring wiring_;
  bool takesCommands_;
  bool streaming_;
  int argumentsLeft_ = 0;
  std::uint32_t counter_ = 0;
};

}  // namespace

std::unique_ptr<EmulatedBoard> makeEmulatedBoard(const AmplifierSettings& settings,
                                                 const std::vector<double>& impedanceKilohms) {
  if (isCyton(settings))
    return std::make_unique<CytonBoard>(CytonProtocol(settings), settings, impedanceKilohms);
  return std::make_unique<FrameBoard>(settings);
}

}  // namespace photic
