#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/arrival_clock.h"
#include "db/streams.h"
#include "web/server/routes/common.h"
#include "web/server/routes/routes.h"

namespace photic::web {
namespace {

constexpr std::size_t kStreamColumns = 600;
constexpr std::size_t kMostShownChannels = 16;
constexpr std::size_t kMostShownMarkers = 200;

struct StreamWindow {
  ClockMap clock;
  double rateHz = 0;
  double from = 0;  // both in the recording's seconds
  double seconds = 0;

  double secondsOf(Instant time) const { return clock.sampleAt(time) / rateHz; }
};

// The mean in each column. One with a missing value is null, so that a blink stays a hole.
class StreamColumns {
 public:
  explicit StreamColumns(std::size_t channels)
      : channels_(channels),
        sums_(std::min(channels, kMostShownChannels), std::vector<double>(kStreamColumns)) {}

  void add(std::size_t column, const StreamChunk& chunk, std::size_t sample) {
    ++counts_[column];
    for (std::size_t c = 0; c < sums_.size(); ++c) sums_[c][column] += chunk.values[sample * channels_ + c];
  }

  void describe(const StreamInfo& info, const StreamWindow& window, Json& out) const {
    // Columns between the samples of a slow stream are no holes.
    const double columnSeconds = window.seconds / kStreamColumns;
    const bool dense = info.rateHz * columnSeconds >= 2;
    std::vector<std::size_t> shown;
    for (std::size_t column = 0; column < kStreamColumns; ++column) {
      if (counts_[column] == 0 && !dense) continue;
      shown.push_back(column);
      out["times_s"].push_back(window.from + (static_cast<double>(column) + 0.5) * columnSeconds);
    }
    for (std::size_t c = 0; c < sums_.size(); ++c) {
      Json values = Json::array();
      for (const std::size_t column : shown)
        values.push_back(counts_[column] > 0 ? sums_[c][column] / counts_[column] : NAN);
      out["channels"].push_back(
          {{"name", info.nameOfChannel(c)}, {"unit", info.channels[c].unit}, {"values", values}});
    }
  }

 private:
  std::size_t channels_;
  std::vector<std::vector<double>> sums_;
  std::vector<int> counts_ = std::vector<int>(kStreamColumns);
};

Json describeStream(const OpenSession& session, const StoredStream& stream, const StreamWindow& window) {
  const StreamInfo& info = stream.info;
  Json out{{"name", info.name},        {"type", info.type},         {"rate_hz", info.rateHz},
           {"times_s", Json::array()}, {"channels", Json::array()}, {"markers", Json::array()}};
  if (window.clock.empty()) return out;
  StreamColumns columns(info.channels.size());
  const auto visit = [&](const StreamChunk& chunk) {
    for (std::size_t i = 0; i < chunk.times.size(); ++i) {
      const double seconds = window.secondsOf(chunk.times[i]);
      const double share = (seconds - window.from) / window.seconds;
      if (share < 0 || share >= 1) continue;
      if (!info.holdsMarkers()) {
        columns.add(static_cast<std::size_t>(share * kStreamColumns), chunk, i);
      } else if (out["markers"].size() < kMostShownMarkers) {
        out["markers"].push_back({{"time_s", seconds}, {"text", markerText(info, chunk, i)}});
      }
    }
  };
  forEachStreamChunk(*session.database, session.info.id, stream,
                     window.clock.timeAt(window.from * window.rateHz),
                     window.clock.timeAt((window.from + window.seconds) * window.rateHz), visit);
  if (!info.holdsMarkers()) columns.describe(info, window, out);
  return out;
}

Response showStreams(Services& services, const Request& request) {
  OpenSession session(services, request);
  StreamWindow window{session.reader.analysis().value_or(AnalysisRecord()).clock, session.info.rateHz};
  if (window.clock.empty()) window.clock = alignByArrivals(session.reader).map();
  window.seconds = request.number("seconds", 0.01, 600).value_or(10);
  window.from =
      request.number("from", -1e6, 1e9).value_or(std::max(0.0, session.info.seconds() - window.seconds));
  Json streams = Json::array();
  for (const StoredStream& stream : furtherStreamsOf(*session.database, session.info.id))
    streams.push_back(describeStream(session, stream, window));
  return jsonResponse({{"streams", streams}});
}

Response listNetworkStreams(Services& services, const Request&) {
  return jsonResponse(services.engine.order({EngineOrder::Streams}));
}

}  // namespace

Routes streamRoutes() {
  return {{"GET", "/sessions/{session}/streams", Lane::Slow, showStreams},
          {"GET", "/lsl/streams", Lane::Devices, listNetworkStreams}};
}

}  // namespace photic::web
