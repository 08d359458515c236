#include "db/formats/stream_tables.h"

#include <fmt/format.h>

#include <cmath>

#include "db/formats/field_text.h"
#include "db/streams.h"

namespace photic {
namespace {

std::string streamHeading(const StreamInfo& info) {
  std::string text = "\xEF\xBB\xBFtime_s,stamp_s,clock_offset_s";
  for (std::size_t channel = 0; channel < info.channels.size(); ++channel) {
    const std::string& unit = info.channels[channel].unit;
    text += ',' + csvCell(fmt::format("{}: {}{}", info.name, info.nameOfChannel(channel),
                                      unit.empty() ? "" : " (" + unit + ")"));
  }
  return text + '\n';
}

std::string numberCell(double value) { return std::isnan(value) ? "" : fmt::format("{}", value); }

}  // namespace

void writeStreamTables(Database& database, const ExportedSession& session, const std::string& stem,
                       Outputs& out) {
  const SessionId id = session.info().id;
  const ClockMap clock = SessionReader(database, id).analysis().value_or(AnalysisRecord()).clock;
  for (const StoredStream& stream : furtherStreamsOf(database, id)) {
    const std::size_t channels = stream.info.channels.size();
    out.begin(fmt::format("{}_stream-{}.csv", stem, stream.number));
    std::string text = streamHeading(stream.info);
    forEachStreamChunk(database, id, stream, Instant::min(), Instant::max(), [&](const StreamChunk& chunk) {
      for (std::size_t sample = 0; sample < chunk.stamps.size(); ++sample) {
        text += fmt::format(
            "{},{},{}",
            clock.empty() ? "" : plainDecimal(clock.sampleAt(chunk.times[sample]) / session.rateHz(), 6),
            numberCell(chunk.stamps[sample]), numberCell(chunk.offsetSeconds.value_or(NAN)));
        for (std::size_t i = sample * channels; i < (sample + 1) * channels; ++i)
          text += ',' + (stream.info.holdsText() ? csvCell(chunk.texts[i]) : numberCell(chunk.values[i]));
        text += '\n';
      }
      out.drain(text);
    });
    out.write(text);
  }
}

}  // namespace photic
