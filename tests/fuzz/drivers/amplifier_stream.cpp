#include <algorithm>
#include <cstdlib>

#include "drivers/amplifier/drivers.h"
#include "drivers/amplifier/stream_parser.h"

namespace photic {
namespace {

// Samples and gaps must tile the sample numbers, whatever the bytes.
class Tiling final : public SampleSink {
 public:
  explicit Tiling(const SignalLayout& layout) : layout_(layout) {}

  void onSamples(std::int64_t firstSample, std::span<const std::int32_t> counts,
                 Instant /*arrival*/) override {
    const std::size_t channels = layout_.channels.size();
    if (firstSample != next_ || counts.empty() || counts.size() % channels != 0) std::abort();
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const Channel& channel = layout_.channels[i % channels];
      if (counts[i] < channel.minCount || counts[i] > channel.maxCount) std::abort();
    }
    next_ += static_cast<std::int64_t>(counts.size() / channels);
  }

  void onGap(const Gap& gap) override {
    if (gap.firstSample != next_ || gap.count < 1 || gap.cause.empty()) std::abort();
    next_ = gap.endSample();
  }

  void onWarning(const std::string& /*message*/) override {}

 private:
  const SignalLayout& layout_;
  std::int64_t next_ = 0;
};

AmplifierSettings settingsFor(std::uint8_t choice) {
  const unsigned variant = choice / 5;
  switch (choice % 5) {
    case 0:
      return {.driver = AmplifierDriver::Cyton,
              .loopback = (variant & 2) != 0 ? "A6" : "",
              .daisy = variant % 2 == 1};
    case 1:
      return {.driver = AmplifierDriver::OpenEeg};
    case 2:
      return {.driver = AmplifierDriver::FreeEeg32};
    case 3:
      return {.driver = AmplifierDriver::GMobilab};
    default:
      return {.driver = AmplifierDriver::Stream,
              .rateHz = 2000,
              .channels = 2,
              .microvoltsPerCount = 1,
              .frame = {.sync = Bytes(variant % 2, 0xAA),
                        .counterBytes = variant / 2 % 5,
                        .sampleType = static_cast<SampleType>(variant % 7),
                        .trailer = Bytes(variant % 3 == 0 ? 1 : 0, 0x55)}};
  }
}

}  // namespace
}  // namespace photic

// The first byte chooses the protocol. Then come reads: a length, a pause, and that many bytes.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic;
  if (size == 0) return 0;
  const std::unique_ptr<Protocol> protocol = makeProtocol(settingsFor(data[0]));
  Tiling sink(protocol->device().layout);
  StreamParser parser(*protocol);
  Instant now(1000s);
  for (ByteView rest(data + 1, size - 1); rest.size() > 2;) {
    const std::size_t length = std::min<std::size_t>(rest[0] + 1, rest.size() - 2);
    now += 100us * rest[1] * rest[1];
    if (rest[1] == 255) parser.restart(sink);
    if (rest[1] % 64 == 63) parser.pause(sink);
    parser.feed({rest.subspan(2, length), now}, sink);
    rest = rest.subspan(2 + length);
  }
  parser.flush(sink);
  return 0;
}
