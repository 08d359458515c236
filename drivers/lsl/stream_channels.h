#pragma once

#include <span>
#include <utility>

#include "core/signal_layout.h"
#include "core/stream.h"
#include "drivers/amplifier/settings.h"

namespace photic::lsl {

// How a stream's numbers become an amplifier's channels and counts.
class StreamChannels {
 public:
  // `firstValues` are some of its samples. Throws InputError if the rig does not fit the stream.
  StreamChannels(const StreamInfo& info, const AmplifierSettings& settings,
                 std::span<const double> firstValues);

  const SignalLayout& layout() const { return layout_; }
  // False if a channel that counts has no value. One that does not keeps its last.
  bool convert(std::span<const double> sample, std::vector<std::int32_t>& counts);
  // Each once.
  std::vector<std::string> takeWarnings() { return std::exchange(warnings_, {}); }

 private:
  void assignRoles(const StreamInfo& info, const AmplifierSettings& settings,
                   std::span<const double> largest);
  void chooseScales(const StreamInfo& info, const AmplifierSettings& settings,
                    std::span<const double> largest);
  void warnOnce(bool& told, std::size_t channel, std::string_view what);

  SignalLayout layout_;
  std::vector<double> steps_;  // one count, in the stream's own unit
  std::vector<std::int32_t> last_;
  std::vector<std::string> warnings_;
  bool toldOfRange_ = false;
  bool toldOfHolding_ = false;
};

}  // namespace photic::lsl
