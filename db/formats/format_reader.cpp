#include "db/formats/format_reader.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "core/text.h"
#include "db/formats/field_text.h"
#include "db/rows.h"

namespace photic {

void FileContents::takeDate(std::string_view text, const char* format, bool utc) {
  std::tm time{};
  // EDF writes 1985 for a date that is unknown or withheld.
  if (strptime(std::string(text).c_str(), format, &time) == nullptr || time.tm_year <= 85) return;
  recordedAt = fmt::format("{:%Y-%m-%dT%H:%M:%S}{}", time, utc ? "Z" : "");
}

void FileContents::warnOnce(const std::string& warning) {
  if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
}

std::string FileContents::decode(std::string_view bytes, const std::string& encoding) {
  if (bytes.empty()) return "";
  DecodedText decoded = decodeText(bytes, encoding);
  if (decoded.guessed) {
    warnOnce(
        "Some text in the file is not Unicode, and was read as Windows-1252. If names look wrong, import it "
        "again with --encoding.");
  }
  return std::move(decoded.text);
}

std::int64_t ReadRequest::wholeNumber(std::string_view text, std::string_view name, double lowest,
                                      double highest) const {
  const std::optional<double> value = parseDecimal(text);
  if (!value || *value != std::floor(*value) || *value < lowest || *value > highest) {
    file.refuse(
        fmt::format("{} should be a whole number from {:.0f} to {:.0f}, but is \"{}\". The header is "
                    "damaged; export the recording again.",
                    name, lowest, highest, excerpt(text)));
  }
  return static_cast<std::int64_t>(*value);
}

std::size_t ReadRequest::channelCount(std::string_view text) const {
  if (parseDecimal(text).value_or(0) > kMaxStoredChannels) {
    file.refuse(
        fmt::format("it has {} channels, above the limit of {}. Export fewer.", excerpt(text), kMaxChannels));
  }
  return static_cast<std::size_t>(wholeNumber(text, "the number of channels", 1, kMaxStoredChannels));
}

void refuseUnknownFormat(const InputFile& file) {
  throw UnknownFormat(
      fmt::format("{}: this is no recording that Photic can read. It reads EDF, BDF, BrainVision (.vhdr, "
                  ".ahdr), BCI2000 (.dat), XDF, "
                  "OpenBCI GUI text, a Cyton's SD card, BrainFlow CSV and its own exports.",
                  file.path().filename().string()));
}

double chooseRate(const ReadRequest& request) {
  const double stated = request.contents.layout.rateHz;
  const double rateHz = request.options.rateHz.value_or(stated);
  if (rateHz == 0)
    request.file.refuse("it does not give its sample rate. Give it with --rate, such as --rate 250.");
  if (!(rateHz >= kMinSampleRateHz && rateHz <= kMaxSampleRateHz)) {
    request.file.refuse(
        fmt::format("its rate of {:g} samples/s is beyond the limits of {:g} and {:g}. Resample it.", rateHz,
                    kMinSampleRateHz, kMaxSampleRateHz));
  }
  if (stated != 0 && stated != rateHz) {
    request.contents.warnOnce(
        fmt::format("The file says {:g} samples/s; {:g} was used instead, as asked.", stated, rateHz));
  }
  return rateHz;
}

std::string excerpt(std::string_view text) { return singleLine(trim(text).substr(0, 40)); }

std::optional<double> parseDecimal(std::string_view text) {
  if (const std::optional<double> value = parseNumber(text)) return value;
  return parseNumber(replaceAll(text, ",", "."));
}

bool DecimalMark::admits(std::string_view number) {
  const auto* mark = std::ranges::find_if(number, [](char c) { return c == '.' || c == ','; });
  if (mark == number.end()) return true;
  if (mark_ == 0) mark_ = *mark;
  return *mark == mark_;
}

}  // namespace photic
