#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "core/voltage.h"
#include "db/formats/field_text.h"
#include "db/formats/format_reader.h"
#include "db/formats/value_reader.h"
#include "db/formats/xdf_clock.h"
#include "db/formats/xdf_rows.h"
#include "db/rows.h"

namespace photic {
namespace {

constexpr std::size_t kMostXdfMarkers = 1'000'000;

bool isEegType(const std::string& type) { return asciiLower(type) == "eeg" || asciiLower(type) == "exg"; }

const XdfStream& chooseEeg(const ReadRequest& request, const XdfSurvey& survey) {
  std::vector<const XdfStream*> signals;
  std::vector<std::string> choices;
  for (const XdfStream& stream : survey.streams) {
    if (!stream.hasSamples || !stream.info.isSignal()) continue;
    signals.push_back(&stream);
    choices.push_back(fmt::format("{} for \"{}\" ({}, {} channels at {:g} samples/s)", stream.id,
                                  excerpt(stream.info.name), excerpt(stream.info.type),
                                  stream.info.channels.size(), stream.info.rateHz));
  }
  if (signals.empty())
    request.file.refuse("none of its streams has samples at a steady rate, so it holds no EEG.");
  const std::string& wanted = request.options.stream;
  if (!wanted.empty() || signals.size() > 1) {
    std::erase_if(signals, [&](const XdfStream* stream) {
      if (wanted.empty()) return !isEegType(stream->info.type);
      return asciiLower(stream->info.name) != asciiLower(wanted) && std::to_string(stream->id) != wanted;
    });
  }
  if (signals.size() != 1)
    request.file.refuse(fmt::format("which stream is the EEG? Give --stream with its name or number: {}.",
                                    fmt::join(choices, "; ")));
  return *signals.front();
}

void describeXdfChannels(const ReadRequest& request, const StreamInfo& info) {
  const std::size_t count = request.channelCount(std::to_string(info.channels.size()));
  bool assumed = false;
  for (std::size_t i = 0; i < count; ++i) {
    const StreamChannel& own = info.channels[i];
    const bool eeg =
        (own.type.empty() || isEegType(own.type)) && i < request.options.eegChannels.value_or(count);
    const bool assumes =
        eeg && own.unit.empty() && !request.options.microvoltsPerUnit && isEegType(info.type);
    assumed |= assumes;
    // Senders often name a unit that is not theirs, so --scale overrules it.
    const std::string unit = eeg && request.options.microvoltsPerUnit ? "" : own.unit;
    request.contents.layout.channels.push_back({.name = singleLine(info.nameOfChannel(i)),
                                                .role = eeg ? ChannelRole::Eeg : ChannelRole::Auxiliary,
                                                .unit = assumes ? "uV" : unit});
  }
  if (const std::optional<std::size_t> trigger = info.onlyTriggerChannel())
    request.contents.layout.channels[*trigger].role = ChannelRole::Marker;
  if (assumed)
    request.contents.warnings.emplace_back(
        "The stream gives no unit, so microvolts were assumed. If that is wrong, import it again with "
        "--scale.");
}

// Some senders give a rate and hold each code for a few samples. Others give one and send only the events.
class TriggerLevels {
 public:
  explicit TriggerLevels(double rateHz) : rateHz_(rateHz) {}
  bool begins(double code, double stamp) {
    const bool held = code == code_ && (stamp - stamp_) * rateHz_ < kLongestStep;
    code_ = code;
    stamp_ = stamp;
    return std::abs(code) > 0 && !held;
  }

 private:
  static constexpr double kLongestStep = 3;  // in samples
  double rateHz_;
  double code_ = 0;
  double stamp_ = 0;
};

class XdfReader final : public FormatReader {
 public:
  explicit XdfReader(const ReadRequest& request)
      : file_(request.file),
        contents_(request.contents),
        survey_(surveyXdf(file_, request.progress)),
        eeg_(chooseEeg(request, survey_)) {
    if (eeg_.info.rateHz < kMinSampleRateHz || eeg_.info.rateHz > kMaxSampleRateHz)
      file_.refuse(fmt::format("its rate of {:g} samples/s is beyond the limits of {:g} and {:g}.",
                               eeg_.info.rateHz, kMinSampleRateHz, kMaxSampleRateHz));
    timeline_ = timelineOfXdf(file_, survey_, eeg_, request.progress);
    contents_.layout.rateHz = timeline_.rateHz;
    contents_.warnings = timeline_.warnings;
    if (!survey_.damaged.empty())
      contents_.warnings.push_back(fmt::format(
          "Parts of the file are damaged, the first from byte {}. The samples and markers in them are lost.",
          survey_.damaged.begin()->first));
    if (survey_.end < file_.size())
      contents_.warnings.push_back(
          fmt::format("The file is cut short or damaged at byte {} of {}. What follows is lost.", survey_.end,
                      file_.size()));
    contents_.takeDate(survey_.recordedAt, "%Y-%m-%dT%H:%M:%S");
    describeXdfChannels(request, eeg_.info);
    for (const XdfStream& stream : survey_.streams) {
      if (&stream != &eeg_ && stream.hasSamples) adopt(stream, request.progress);
    }
    auto source = std::make_unique<XdfRows>(file_, survey_, eeg_, timeline_);
    const XdfRows& rows = *source;
    rows_ = readRows(std::move(source), RowValues::Any, request);
    warnOfValues(rows);
  }

  bool next(SampleBlock& block) override { return rows_->next(block); }
  double progress() const override { return rows_->progress(); }

  void forEachStreamChunk(const std::function<void(const StreamChunk&)>& visit) override {
    for (std::size_t i = 0; i < further_.size(); ++i) {
      forEachPlaced(*further_[i], [&](StreamChunk& chunk, std::span<const double> samples) {
        chunk.stream = static_cast<int>(i) + 1;
        for (const double sample : samples)
          chunk.times.push_back(instantAt(0) +
                                fromSeconds(std::clamp(sample / contents_.layout.rateHz, -4e9, 4e9)));
        visit(chunk);
      });
    }
  }

 private:
  void warnOfValues(const XdfRows& rows) {
    if (rows.droppedLast())
      contents_.warnings.emplace_back(
          "The last sample is far beyond all others, as one is that a closing sender leaves. It was left "
          "out.");
    double largest = 0;
    for (std::size_t c = 0; c < contents_.layout.channels.size(); ++c) {
      const Channel& channel = contents_.layout.channels[c];
      if (channel.role == ChannelRole::Eeg)
        largest = std::max(largest, rows.largestOf(c) * microvoltsIn(channel.unit).value_or(0));
    }
    if (largest > 0 && largest < kLeastEegMicrovolts)
      contents_.warnings.push_back(
          fmt::format("The EEG never exceeds {:.2g} uV, so its values are probably volts. Import it again "
                      "with --scale 1000000.",
                      largest));
  }

  // Gives each chunk with the EEG's sample numbers at its stamps.
  template <typename Visit>
  void forEachPlaced(const XdfStream& stream, Visit visit) {
    SenderClock clock(stream.offsets);
    XdfSamples samples(file_, survey_, stream);
    for (StreamChunk chunk; samples.next(chunk);) {
      std::vector<double> places;
      for (const double stamp : chunk.stamps) {
        const double offset = clock.offsetAt(stamp);
        if (places.empty() && !stream.offsets.empty()) chunk.offsetSeconds = offset;
        places.push_back(timeline_.sampleAt(stamp + offset));
      }
      visit(chunk, places);
    }
  }

  void adopt(const XdfStream& stream, const Progress& progress) {
    const StreamInfo& info = stream.info;
    further_.push_back(&stream);
    contents_.streams.push_back(info);
    const double margin = 60 * timeline_.rateHz;
    bool overlaps = false;
    TriggerLevels levels(info.rateHz);
    forEachPlaced(stream, [&](const StreamChunk& chunk, std::span<const double> samples) {
      reportProgress(progress, 0);
      for (std::size_t i = 0; i < samples.size(); ++i) {
        overlaps |= samples[i] > -margin && samples[i] < static_cast<double>(timeline_.length) + margin;
        if (info.holdsMarkers()) addMarker(samples[i], markerText(info, chunk, i));
        if (info.holdsTriggerLevels() &&
            levels.begins(chunk.values[i * info.channels.size()], chunk.stamps[i]))
          addMarker(samples[i], markerText(info, chunk, i));
      }
    });
    if (!overlaps)
      contents_.warnings.push_back(
          fmt::format("No sample of \"{}\" lies within the EEG. One of the two senders stamps by another "
                      "clock than LSL's.",
                      excerpt(info.name)));
    if (stream.offsets.empty() != eeg_.offsets.empty() && stream.info.host != eeg_.info.host)
      contents_.warnings.push_back(
          fmt::format("\"{}\" and the EEG came from two computers, and only one has clock offsets, so they "
                      "may not line up.",
                      excerpt(info.name)));
  }

  void addMarker(double sample, const std::string& text) {
    if (text.empty()) return;
    if (contents_.annotations.size() == kMostXdfMarkers)
      return contents_.warnOnce(fmt::format("Only the first {} markers became events.", kMostXdfMarkers));
    const double number = parseNumber(text).value_or(0);
    const bool isCode = number > 0 && number < 65536 && number == std::floor(number);
    contents_.annotations.push_back({sample, 0, singleLine(text), isCode ? static_cast<int>(number) : 0});
  }

  InputFile& file_;
  FileContents& contents_;
  XdfSurvey survey_;
  const XdfStream& eeg_;
  XdfTimeline timeline_;
  std::vector<const XdfStream*> further_;
  std::unique_ptr<FormatReader> rows_;
};

}  // namespace

std::unique_ptr<FormatReader> readXdf(const ReadRequest& request) {
  return std::make_unique<XdfReader>(request);
}

}  // namespace photic
