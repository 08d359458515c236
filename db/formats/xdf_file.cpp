#include "db/formats/xdf_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

enum XdfTag { kFileHeader = 1, kStreamHeader = 2, kSamples = 3, kClockOffset = 4 };

constexpr std::int64_t kLongestXdfText = 4 << 20;
constexpr std::size_t kMostXdfStreams = 256;
constexpr std::size_t kXdfValuesAtOnce = 8192;
// Beyond Unix time, and within 64 bits of nanoseconds.
constexpr double kLatestStamp = 4e9;

template <typename T>
T littleEndian(std::string_view bytes) {
  T value{};
  std::memcpy(&value, bytes.data(), std::min(bytes.size(), sizeof value));
  return value;
}

bool isLengthWidth(int bytes) { return bytes == 1 || bytes == 4 || bytes == 8; }

struct XdfChunk {
  int tag = 0;
  std::uint32_t stream = 0;  // of the tags that have one
  std::int64_t content = 0;  // where it begins, after that
  std::int64_t end = 0;
};

// Nothing where there is no whole chunk.
std::optional<XdfChunk> xdfChunkAt(InputFile& file, std::int64_t position) {
  const std::string_view head = file.view(position, 15);
  const int width = head.empty() ? 0 : head[0];
  if (!isLengthWidth(width) || std::ssize(head) < width + 3) return std::nullopt;
  const auto length = littleEndian<std::uint64_t>(head.substr(1, width));
  const std::int64_t start = position + 1 + width;
  if (length < 2 || length > static_cast<std::uint64_t>(file.size() - start)) return std::nullopt;
  XdfChunk chunk{littleEndian<std::uint16_t>(head.substr(1 + width)), 0, start + 2,
                 start + static_cast<std::int64_t>(length)};
  if (chunk.tag < kStreamHeader || chunk.tag > kClockOffset) return chunk;
  if (length < 6) return std::nullopt;
  chunk.stream = littleEndian<std::uint32_t>(head.substr(3 + width));
  chunk.content += 4;
  return chunk;
}

std::string_view contentOf(InputFile& file, const XdfChunk& chunk) {
  return file.view(chunk.content, std::min(kLongestXdfText, chunk.end - chunk.content));
}

void addXdfStream(InputFile& file, const XdfChunk& chunk, XdfSurvey& survey) {
  if (survey.streams.size() == kMostXdfStreams)
    file.refuse(fmt::format("it has more streams than the limit of {}.", kMostXdfStreams));
  try {
    survey.streams.push_back({chunk.stream, readStreamInfo(contentOf(file, chunk))});
  } catch (const InputError& error) {
    file.refuse(fmt::format("at byte {}, {}", chunk.content, error.what()));
  }
}

std::string dateInHeader(std::string_view header) {
  constexpr std::string_view kTag = "<datetime>";
  const std::size_t start = header.find(kTag);
  return start == std::string_view::npos ? "" : std::string(header.substr(start + kTag.size(), 19));
}

double xdfNumber(std::string_view bytes, StreamInfo::Format format) {
  switch (format) {
    case StreamInfo::Float32:
      return littleEndian<float>(bytes);
    case StreamInfo::Double64:
      return littleEndian<double>(bytes);
    case StreamInfo::Int32:
      return littleEndian<std::int32_t>(bytes);
    case StreamInfo::Int16:
      return littleEndian<std::int16_t>(bytes);
    case StreamInfo::Int8:
      return littleEndian<std::int8_t>(bytes);
    default:
      return static_cast<double>(littleEndian<std::int64_t>(bytes));
  }
}

void surveyChunk(InputFile& file, const XdfChunk& chunk, XdfSurvey& survey) {
  if (chunk.tag == kFileHeader) survey.recordedAt = dateInHeader(contentOf(file, chunk));
  if (chunk.tag < kStreamHeader || chunk.tag > kClockOffset) return;
  const auto stream = std::ranges::find(survey.streams, chunk.stream, &XdfStream::id);
  if (stream == survey.streams.end()) {
    if (chunk.tag != kStreamHeader)
      file.refuse(fmt::format("the chunk at byte {} is of a stream that has no header.", chunk.content));
    addXdfStream(file, chunk, survey);
  } else if (chunk.tag == kSamples) {
    const std::string_view count =
        file.view(chunk.content, std::min<std::int64_t>(9, chunk.end - chunk.content));
    stream->hasSamples |= count.size() > 1 && littleEndian<std::uint64_t>(count.substr(1, count[0])) > 0;
  } else if (chunk.tag == kClockOffset && chunk.end - chunk.content == 16) {
    const std::string_view both = contentOf(file, chunk);
    const ClockOffset offset{littleEndian<double>(both), littleEndian<double>(both.substr(8))};
    if (std::abs(offset.time) < kLatestStamp && std::abs(offset.seconds) < kLatestStamp)
      stream->offsets.push_back(offset);
  }
}

// A recorder writes this mark every few seconds, so that a reader can find the next chunk.
std::optional<std::int64_t> endOfNextBoundary(InputFile& file, std::int64_t from, const Progress& progress) {
  constexpr std::string_view kMark = "\x43\xA5\x46\xDC\xCB\xF5\x41\x0F\xB3\x0E\xD5\x46\x73\x83\xCB\xE4";
  constexpr std::int64_t kStep = 16384;
  for (; from < file.size(); from += kStep) {
    reportProgress(progress, 0);
    const std::size_t at = file.view(from, kStep + std::ssize(kMark)).find(kMark);
    if (at != std::string_view::npos) return from + static_cast<std::int64_t>(at + kMark.size());
  }
  return std::nullopt;
}

}  // namespace

XdfSurvey surveyXdf(InputFile& file, const Progress& progress) {
  XdfSurvey survey{.end = 4};
  // Damage shows only at the next chunk's head, so the samples before that cannot be trusted.
  std::int64_t soundUntil = survey.end;
  while (survey.end < file.size()) {
    reportProgress(progress, 0);
    if (const std::optional<XdfChunk> chunk = xdfChunkAt(file, survey.end)) {
      surveyChunk(file, *chunk, survey);
      soundUntil = chunk->tag == kSamples ? survey.end : chunk->end;
      survey.end = chunk->end;
    } else if (const std::optional<std::int64_t> next = endOfNextBoundary(file, survey.end, progress)) {
      survey.damaged[soundUntil] = *next;
      survey.end = soundUntil = *next;
    } else {
      const bool onlyCutShort = isLengthWidth(file.view(survey.end, 1)[0]);
      if (!onlyCutShort) survey.end = soundUntil;
      break;
    }
  }
  return survey;
}

void XdfSamples::refuseDamage() const {
  file_.refuse(fmt::format("the samples of \"{:.60}\" are damaged at byte {}. Copy the file again.",
                           stream_.info.name, position_));
}

std::string_view XdfSamples::take(std::int64_t bytes) {
  if (bytes < 0 || bytes > std::min(kLongestXdfText, chunkEnd_ - position_)) refuseDamage();
  return file_.view(std::exchange(position_, position_ + bytes), bytes);
}

std::int64_t XdfSamples::takeLength() {
  const int width = littleEndian<std::uint8_t>(take(1));
  return littleEndian<std::int64_t>(take(isLengthWidth(width) ? width : -1));
}

bool XdfSamples::findChunk() {
  while (samplesLeft_ <= 0) {
    while (survey_.damaged.contains(chunkEnd_)) chunkEnd_ = survey_.damaged.at(chunkEnd_);
    const std::optional<XdfChunk> chunk =
        chunkEnd_ < survey_.end ? xdfChunkAt(file_, chunkEnd_) : std::nullopt;
    if (!chunk) return false;
    position_ = chunk->content;
    chunkEnd_ = chunk->end;
    if (chunk->tag == kSamples && chunk->stream == stream_.id) samplesLeft_ = takeLength();
  }
  return true;
}

void XdfSamples::takeSample(StreamChunk& chunk) {
  constexpr std::array<std::size_t, 8> kWidths{0, 4, 8, 0, 4, 2, 1, 8};
  const StreamInfo& info = stream_.info;
  // A sample without a stamp follows the one before at the nominal rate.
  const int stampBytes = littleEndian<std::uint8_t>(take(1));
  stamp_ = stampBytes == 0 ? stamp_ + (info.rateHz > 0 ? 1 / info.rateHz : 0)
                           : littleEndian<double>(take(stampBytes == 8 ? 8 : -1));
  if (!(std::abs(stamp_) < kLatestStamp))
    file_.refuse(fmt::format("the time stamp before byte {} is impossible. Copy the file again.", position_));
  chunk.stamps.push_back(stamp_);
  if (info.holdsText()) {
    for (std::size_t channel = 0; channel < info.channels.size(); ++channel) {
      const std::string_view text = take(takeLength());
      chunk.texts.push_back(isUtf8(text) ? std::string(text) : decodeText(text).text);
    }
    return;
  }
  const std::size_t width = kWidths.at(info.format);
  const std::string_view bytes = take(static_cast<std::int64_t>(width * info.channels.size()));
  for (std::size_t at = 0; at < bytes.size(); at += width)
    chunk.values.push_back(xdfNumber(bytes.substr(at, width), info.format));
}

bool XdfSamples::next(StreamChunk& chunk) {
  chunk = {};
  // A text can be long, so those come one at a time.
  while (chunk.values.size() < kXdfValuesAtOnce && chunk.texts.empty() && findChunk()) {
    takeSample(chunk);
    // Zeroed bytes read as samples without stamps, which are shorter than the true ones.
    if (--samplesLeft_ == 0 && position_ != chunkEnd_) refuseDamage();
  }
  return !chunk.stamps.empty();
}

}  // namespace photic
