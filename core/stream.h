#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/instant.h"

namespace photic {

// A stream of Lab Streaming Layer (LSL), live or in an XDF file. Each of its samples has a time stamp.

struct StreamChannel {
  std::string label;  // each may be empty
  std::string type;
  std::string unit;

  bool isOfTriggerType() const;
};

struct StreamInfo {
  // In LSL's own order.
  enum Format { Undefined, Float32, Double64, Text, Int32, Int16, Int8, Int64 };
  std::string name;
  std::string type;
  double rateHz = 0;  // 0 if its samples come when they like
  Format format = Undefined;
  std::vector<StreamChannel> channels;
  std::string host;

  bool holdsText() const { return format == Text; }
  bool holdsWholeNumbers() const { return format >= Int32; }
  bool isSignal() const { return rateHz > 0 && !holdsText(); }
  // Each of its samples is an event.
  bool holdsMarkers() const;
  // Its type says markers, but it has numbers at a nominal rate. So a value may be held, and 0 is none.
  bool holdsTriggerLevels() const;
  // By its type, whatever its label.
  std::optional<std::size_t> onlyTriggerChannel() const;
  // Its label, or else "Ch3".
  std::string nameOfChannel(std::size_t channel) const;
};

inline constexpr std::size_t kMaxStreamChannels = 4096;

// From the XML in which LSL describes a stream. Throws InputError.
StreamInfo readStreamInfo(std::string_view xml);

// Consecutive samples of one of a session's streams.
struct StreamChunk {
  int stream = 0;
  std::optional<double> offsetSeconds;  // from the sender's clock to the recorder's, as LSL measured it
  std::vector<double> stamps;           // as they were sent
  std::vector<Instant> times;           // on the session's clock
  // One of these two, channel by channel within each sample. NaN is a missing value.
  std::vector<double> values;
  std::vector<std::string> texts;
};

// What a marker is called as an event: its channels that are not empty.
std::string markerText(const StreamInfo& info, const StreamChunk& chunk, std::size_t sample);

}  // namespace photic
