#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "db/formats/field_text.h"
#include "db/formats/packet_loss.h"
#include "db/formats/text_table.h"
#include "db/formats/value_reader.h"

namespace photic {
namespace {

constexpr std::size_t kGanglionChannels = 4;

// The first column is always the board's packet counter.
struct Columns {
  std::vector<std::size_t> channels;
  std::optional<std::size_t> time;
  std::size_t eeg = 0;
};

// The number in a comment such as "%Sample Rate = 250 Hz".
std::optional<double> stated(const TextTable& table, std::string_view key) {
  for (const std::string& comment : table.comments()) {
    const std::size_t equals = comment.find('=');
    if (equals == std::string::npos || asciiLower(comment).find(key) > equals) continue;
    std::string_view value = trim(std::string_view(comment).substr(equals + 1));
    value = value.substr(0, value.find_first_not_of("0123456789.,"));
    return parseDecimal(value.substr(0, value.find_last_not_of(',') + 1));
  }
  return std::nullopt;
}

// Unix time, in seconds or in milliseconds. NaN for anything else.
double unixSeconds(std::string_view cell) {
  const double value = parseDecimal(cell).value_or(0);
  return value > 1e12 && value < 1e13 ? value / 1000 : value > 1e9 && value < 1e10 ? value : NAN;
}

bool isTimeOfDay(std::string_view cell) { return cell.find(':') != std::string_view::npos; }

class ColumnFinder {
 public:
  ColumnFinder(const TextTable& table, const ReadRequest& request) : table_(table), request_(request) {
    const bool named = std::ranges::any_of(
        table.names(), [](const std::string& name) { return asciiLower(name).starts_with("exg"); });
    named ? byName() : byPlace();
  }

  const Columns& columns() const { return columns_; }

 private:
  void add(std::size_t column, std::string name, ChannelRole role, std::string unit = "") {
    request_.channelCount(std::to_string(columns_.channels.size() + 1));
    columns_.channels.push_back(column);
    columns_.eeg += role == ChannelRole::Eeg ? 1 : 0;
    request_.contents.layout.channels.push_back(
        {.name = singleLine(name), .role = role, .unit = std::move(unit)});
    // The OpenBCI GUI and BrainFlow write microvolts, unless the user knows better.
    if (role == ChannelRole::Eeg) {
      request_.contents.layout.channels.back().scale = request_.options.microvoltsPerUnit.value_or(1);
    }
  }

  void byName() {
    if (table_.names().size() != table_.firstRow().size()) {
      request_.file.refuse(fmt::format("it names {} columns, but its first row has {}. Correct the header.",
                                       table_.names().size(), table_.firstRow().size()));
    }
    for (std::size_t column = 1; column < table_.names().size(); ++column) {
      const std::string& name = table_.names()[column];
      const std::string kind = asciiLower(name);
      if (kind == "timestamp") {
        columns_.time = column;
      } else if (kind.starts_with("exg")) {
        add(column, name, ChannelRole::Eeg, "uV");
      } else if (kind != "not used" && !isTimeOfDay(table_.firstRow()[column])) {
        add(column, name, kind.starts_with("marker") ? ChannelRole::Marker : ChannelRole::Auxiliary,
            kind.starts_with("accel") ? "g" : "");
      }
    }
  }

  // The counter, the EEG, other inputs, the time, and in newer files a marker.
  void byPlace() {
    const std::vector<std::string>& row = table_.firstRow();
    for (std::size_t column = 2; column < row.size(); ++column) {
      if (!std::isnan(unixSeconds(row[column]))) columns_.time = column;
    }
    std::size_t inputs = 0;
    while (inputs + 1 < columns_.time.value_or(row.size()) && !isTimeOfDay(row[inputs + 1])) ++inputs;
    const std::size_t eeg = eegChannels(inputs);
    if (eeg > inputs) {
      request_.file.refuse(
          fmt::format("it should have {} channels, but has {} columns of signals. Give the right "
                      "number with --channels.",
                      eeg, inputs));
    }
    const bool named = table_.names().size() == row.size();
    for (std::size_t i = 1; i <= inputs; ++i) {
      const std::string usual = i <= eeg ? fmt::format("Ch{}", i) : fmt::format("Aux{}", i - eeg);
      add(i, named && !table_.names()[i].empty() ? table_.names()[i] : usual,
          i <= eeg ? ChannelRole::Eeg : ChannelRole::Auxiliary, i <= eeg ? "uV" : "");
    }
    if (const std::size_t after = columns_.time.value_or(row.size()) + 1;
        after < row.size() && !isTimeOfDay(row[after])) {
      add(after, "Marker", ChannelRole::Marker);
    }
  }

  std::size_t eegChannels(std::size_t inputs) const {
    const ImportOptions& options = request_.options;
    const bool fromGui = !table_.comments().empty();
    if (!fromGui && !columns_.time && !(options.eegChannels && options.microvoltsPerUnit)) {
      request_.file.refuse(
          "this is a table of numbers, but not as the OpenBCI GUI or BrainFlow write them. If it has a "
          "counter "
          "and then the EEG, import it with --rate, --channels and --scale (the microvolts in one unit).");
    }
    if (options.eegChannels) return *options.eegChannels;
    if (const std::optional<double> count = stated(table_, "number of channels")) {
      return request_.channelCount(fmt::format("{}", *count));
    }
    // BrainFlow's Ganglion, Cyton, and Cyton with Daisy. The old GUI adds three accelerometer axes.
    const std::size_t eeg = fromGui ? inputs - 3 : inputs == 12 ? kGanglionChannels : inputs - 13;
    if (eeg != 8 && eeg != 16 && !(eeg == kGanglionChannels && (fromGui || inputs == 12))) {
      request_.file.refuse(
          fmt::format("it does not say which of its {} columns of signals are EEG. Say how many are, with "
                      "--channels; they are taken from the second column on.",
                      inputs));
    }
    request_.contents.warnings.push_back(
        fmt::format("The file does not name its columns. By their number, columns 2 to {} were read as EEG "
                    "in microvolts; "
                    "--channels and --scale change that.",
                    eeg + 1));
    return eeg;
  }

  const TextTable& table_;
  const ReadRequest& request_;
  Columns columns_;
};

class TextRows : public RowSource {
 public:
  explicit TextRows(const ReadRequest& request) : table_(request.file), contents_(request.contents) {
    if (!table_.recognised()) refuseUnknownFormat(request.file);
    contents_.layout.rateHz = stated(table_, "sample rate").value_or(0);
    columns_ = ColumnFinder(table_, request).columns();
    rateHz_ = chooseRate(request);

    std::vector<RowStamp> stamps;
    for (table_.rewind(); stamps.size() < 2000 && table_.next();) stamps.push_back(stamp());
    // A Ganglion's counter tells the kind of packet as well as its number.
    step_ = columns_.eeg == kGanglionChannels ? 0 : counterStep(stamps);
    if (step_ == 0)
      contents_.warnOnce("The file has no packet counter that shows lost samples, so none are marked.");
  }

  void rewind() override {
    table_.rewind();
    samples_ = 0;
  }

  bool next(ValueRow& row) override {
    if (!table_.next()) {
      warnAtEnd();
      return false;
    }
    for (std::size_t c = 0; c < row.values.size(); ++c) row.values[c] = table_.number(columns_.channels[c]);
    const RowStamp now = stamp();
    const PacketLoss loss = samples_ == 0 ? PacketLoss{} : lossBetween(last_, now, step_, rateHz_);
    row.lostBefore = loss.samples;
    row.lossEstimated = loss.estimated;
    if (samples_ == 0) first_ = now;
    last_ = now;
    samples_ += 1 + loss.samples;
    if (loss.estimated)
      contents_.warnOnce("The length of some gaps is estimated from the file's time stamps.");
    return true;
  }

  double progress() const override { return table_.progress(); }

 private:
  RowStamp stamp() const {
    return {table_.number(0), columns_.time ? unixSeconds(table_.cell(*columns_.time)) : NAN};
  }

  void warnAtEnd() {
    if (table_.cutOff())
      contents_.warnOnce("The file is cut off: its last line is incomplete, and was left out.");
    const double seconds = last_.seconds - first_.seconds;
    if (!(seconds > 5)) return;
    const double apparent = static_cast<double>(samples_) / seconds;
    if (std::abs(apparent / rateHz_ - 1) < 0.1) return;
    contents_.warnOnce(
        fmt::format("The time stamps suggest about {:.0f} samples/s, not {:g}. Check the rate; "
                    "--rate sets it.",
                    apparent, rateHz_));
  }

  TextTable table_;
  FileContents& contents_;
  Columns columns_;
  double rateHz_ = 0;
  int step_ = 0;
  std::int64_t samples_ = 0;
  RowStamp first_;
  RowStamp last_;
};

}  // namespace

std::unique_ptr<FormatReader> readOpenBciText(const ReadRequest& request) {
  return readRows(std::make_unique<TextRows>(request), RowValues::Any, request);
}

}  // namespace photic
