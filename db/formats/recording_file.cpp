#include "db/formats/recording_file.h"

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "db/formats/channel_roles.h"
#include "db/formats/conventions.h"
#include "db/formats/field_text.h"
#include "db/formats/own_export.h"
#include "db/rows.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

// BrainVision's data file has nothing to know it by.
fs::path headerFor(const fs::path& path) {
  const std::string extension = asciiLower(path.extension().string());
  if (extension != ".eeg" && extension != ".vmrk" && extension != ".amrk") return path;
  for (const char* usual : {".vhdr", ".VHDR", ".ahdr", ".AHDR"}) {
    if (fs::path header = fs::path(path).replace_extension(usual); fs::exists(header)) return header;
  }
  return path;
}

std::unique_ptr<FormatReader> openReader(const ReadRequest& request) {
  const std::string head(request.file.view(0, 256));
  if (head.empty()) request.file.refuse("it is empty. Copy the file again.");
  const bool edfVersion = head.size() > 8 && trim(replaceAll(head.substr(0, 8), {"\0", 1}, " ")) == "0";
  if (edfVersion || head.starts_with("\xFF"
                                     "BIOSEMI"))
    return readEdf(request);
  if (head.starts_with("XDF:")) return readXdf(request);
  if (head.starts_with("BCI2000V") || head.starts_with("HeaderLen")) return readBci2000(request);

  const std::string words = asciiLower(replaceAll(replaceAll(head, {"\0", 1}, ""), " ", ""));
  if (words.find("exchangeheaderfile") != std::string::npos ||
      words.find("dataheaderfile") != std::string::npos) {
    return readBrainVision(request);
  }
  if (std::ranges::any_of(words, [](char c) { return c > 0 && c < '\t'; }) || words.empty()) {
    refuseUnknownFormat(request.file);
  }
  if (isCytonCard(request.file)) return readCytonCard(request);
  return isOwnCsv(request.file) ? readOwnCsv(request) : readOpenBciText(request);
}

}  // namespace

RecordingFile::RecordingFile(const fs::path& path, const ImportOptions& options, const Progress& progress)
    : file_(headerFor(path)) {
  const ReadRequest request{file_, options, progress, contents_};
  reader_ = openReader(request);
  contents_.layout.rateHz = chooseRate(request);
  assignRoles(request);
  if (contents_.byPhotic) adoptOwnExport(request);

  marker_ = layout().find(ChannelRole::Marker);
  if (marker_) {
    Channel& channel = contents_.layout.channels[*marker_];
    markerInFile_ = channel;
    channel = {channel.name, ChannelRole::Marker, "", 1, 0, -INT32_MAX, INT32_MAX, 0, channel.markerMask};
  }
  // Some 30 years, so that every time fits 64 bits of nanoseconds.
  const double limit = std::min(1e9 * layout().rateHz, static_cast<double>(kMaxSamples));
  const auto impossible = [&](const Annotation& a) {
    return !(std::abs(a.onset) + std::abs(a.duration) < limit);
  };
  if (std::erase_if(contents_.annotations, impossible) > 0) {
    contents_.warnings.emplace_back("Some annotations have impossible times, and were left out.");
  }
  if (contents_.byPhotic) findFillers();
}

void RecordingFile::findFillers() {
  std::erase_if(contents_.annotations, [&](const Annotation& a) {
    if (a.standing || (a.text != kGapText && a.text != kPaddingText)) return false;
    const std::int64_t first = std::llround(a.onset);
    fillers_.push_back({first, first + std::llround(a.duration), a.text == kGapText});
    return true;
  });
  std::ranges::sort(fillers_, {}, &Filler::first);
}

bool RecordingFile::refill() {
  if (!reader_->next(source_)) return false;
  const std::size_t channels = layout().channels.size();
  position_ = source_.firstSample;
  sourceEnd_ = position_ + static_cast<std::int64_t>(source_.counts.size() / channels);
  if (sourceEnd_ > kMaxSamples || static_cast<double>(sourceEnd_) > 1e9 * layout().rateHz) {
    refuse("with its gaps it would last for years. Check its rate and time stamps.");
  }
  for (std::size_t i = marker_.value_or(source_.counts.size()); i < source_.counts.size(); i += channels) {
    const double code = std::rint(source_.counts[i] * markerInFile_.scale + markerInFile_.offset);
    source_.counts[i] = static_cast<std::int32_t>(std::clamp<double>(code, -INT32_MAX, INT32_MAX));
  }
  return true;
}

bool RecordingFile::next(SampleBlock& block) {
  bool skipped = false;
  while (position_ < sourceEnd_ || refill()) {
    while (!fillers_.empty() && fillers_.front().end <= position_) {
      skipped = skipped || fillers_.front().end == position_;
      fillers_.pop_front();
    }
    if (!fillers_.empty() && fillers_.front().first <= position_) {
      position_ = std::min(sourceEnd_, fillers_.front().end);
      if (fillers_.front().gap) endOfGaps_ = position_;
      skipped = true;
      continue;
    }
    const std::int64_t end = fillers_.empty() ? sourceEnd_ : std::min(sourceEnd_, fillers_.front().first);
    const auto at = [&](std::int64_t sample) {
      return source_.counts.begin() + (sample - source_.firstSample) * std::ssize(layout().channels);
    };
    block.firstSample = position_;
    block.counts.assign(at(position_), at(end));
    block.gapCause = skipped ? "a gap in the export" : source_.gapCause;
    block.gapEstimated = !skipped && source_.gapEstimated;
    position_ = end;
    return true;
  }
  // A csv export has no values at all for a gap.
  if (!fillers_.empty() && fillers_.front().gap && fillers_.front().first == position_)
    endOfGaps_ = fillers_.front().end;
  return false;
}

}  // namespace photic
