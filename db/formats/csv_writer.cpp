#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "db/formats/event_table.h"
#include "db/formats/field_text.h"
#include "db/formats/writers.h"

namespace photic {
namespace {

// Enough to get every count back.
int decimalsFor(const Channel& channel) {
  if (channel.scale == std::round(channel.scale) && channel.offset == std::round(channel.offset)) return 0;
  return static_cast<int>(std::clamp(std::ceil(-std::log10(std::abs(channel.scale))) + 2, 2.0, 40.0));
}

void appendNumber(std::string& text, double value, int decimals) {
  std::array<char, 400> digits;
  text.append(digits.data(),
              std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed, decimals).ptr);
}

std::string aboutCell(const ExportedSession& session) {
  std::string about = session.methods() + " Units:";
  for (const Channel& channel : session.channels()) {
    about += fmt::format(" {} {};", channel.name, channel.unit.empty() ? "counts" : channel.unit);
  }
  about.back() = '.';
  return csvCell(about);
}

// Gives each sample the events that are nearest to it.
class EventCells {
 public:
  explicit EventCells(const std::vector<PlacedEvent>& events) : left_(events) {}

  std::string at(std::int64_t sample) {
    std::string texts;
    for (; !left_.empty() && std::llround(left_.front().onset) <= sample; left_ = left_.subspan(1)) {
      if (std::llround(left_.front().onset) == sample)
        texts += (texts.empty() ? "" : "|") + left_.front().text;
    }
    return texts.empty() ? texts : csvCell(texts);
  }

 private:
  std::span<const PlacedEvent> left_;
};

}  // namespace

void writeCsv(ExportedSession& session, const std::filesystem::path& name, Outputs& out) {
  const std::vector<Channel>& channels = session.channels();
  std::string text = "\xEF\xBB\xBFsample,time_s,";
  std::vector<int> decimals;
  for (const Channel& channel : channels) {
    text += csvCell(channel.name) + ',';
    decimals.push_back(decimalsFor(channel));
  }
  text += "event,about\n";
  out.begin(name);

  EventCells events(session.events());
  std::vector<std::int32_t> block(session.blockLength() * channels.size());
  for (std::int64_t sample = 0; sample < session.info().length(); ++sample) {
    const std::int64_t row = sample % session.blockLength();
    if (row == 0) session.readCounts(sample, block);
    const auto counts = std::span(block).subspan(row * channels.size(), channels.size());
    text += std::to_string(sample) + ',';
    appendNumber(text, static_cast<double>(sample) / session.rateHz(), 6);
    for (std::size_t c = 0; c < channels.size(); ++c) {
      text += ',';
      if (counts[c] == SessionReader::kMissingCount) continue;
      appendNumber(text, counts[c] * channels[c].scale + channels[c].offset, decimals[c]);
    }
    text += ',' + events.at(sample) + ',' + (sample == 0 ? aboutCell(session) : "") + '\n';
    out.drain(text);
  }
  out.write(text);
  writeEventTable(session, TableStyle::Spreadsheet, name.stem().string() + "_events.csv", out);
}

}  // namespace photic
