#include "db/formats/brainvision_data.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"

namespace photic {
namespace {

// A vectorized file is read at one place for each channel, so each gets a window of its own.
class Cursor {
 public:
  Cursor(InputFile& file, std::int64_t offset) : file_(&file), offset_(offset) {}

  std::int64_t offset() const { return offset_ + static_cast<std::int64_t>(position_); }

  // Fewer than `bytes` only at the end of the file.
  std::string_view peek(std::size_t bytes) {
    if (position_ + bytes > window_.size() && offset_ + std::ssize(window_) < file_->size()) {
      offset_ = offset();
      position_ = 0;
      window_ = file_->view(offset_, 8192);
    }
    return std::string_view(window_).substr(position_, bytes);
  }
  void skip(std::size_t bytes) { position_ += bytes; }

  void skipLine() {
    for (std::string_view next; !(next = peek(1)).empty();) {
      skip(1);
      if (next == "\n") return;
    }
  }

  // Empty at the end of the line.
  std::string_view word() {
    while (peek(1) == " " || peek(1) == "\t" || peek(1) == "\r" || peek(1) == ";") skip(1);
    const std::string_view ahead = peek(256);
    const std::string_view found = ahead.substr(0, ahead.find_first_of(" \t\r\n;"));
    skip(found.size());
    return found;
  }

 private:
  InputFile* file_;
  std::int64_t offset_;
  std::string window_;
  std::size_t position_ = 0;
};

class DataRows : public RowSource {
 public:
  DataRows(const BrainVisionData& data, FileContents& contents)
      : data_(data), file_(data.path, 0), contents_(contents) {
    data.type ? locateBinary() : locateText();
  }

  void rewind() override {
    cursors_.clear();
    for (const std::int64_t start : starts_) cursors_.emplace_back(file_, start);
    row_ = 0;
  }

  bool next(ValueRow& row) override {
    ++row_;
    return data_.type ? nextBinary(row) : nextText(row);
  }

  double progress() const override {
    const auto done = static_cast<double>((cursors_[0].offset() - starts_[0]) * std::ssize(starts_));
    return std::min(1.0, done / static_cast<double>(file_.size() + 1));
  }

 private:
  Cursor& cursorOf(std::size_t channel) { return cursors_[data_.vectorized ? channel : 0]; }

  void locateBinary() {
    const std::int64_t size = sizeOf(*data_.type);
    const std::int64_t bytes = std::max<std::int64_t>(0, file_.size() - data_.offset - data_.trailer);
    points_ = bytes / (size * data_.channels);
    const bool cut = bytes % (size * data_.channels) != 0 || points_ < data_.points;
    if (cut && data_.vectorized) {
      file_.refuse(
          "it is cut off, and holds one channel after the other, so no sample is whole. Copy it again.");
    }
    if (cut) contents_.warnOnce(fmt::format("The data file is cut off after {} whole samples.", points_));
    for (std::int64_t c = 0; c < (data_.vectorized ? data_.channels : 1); ++c) {
      starts_.push_back(data_.offset + c * points_ * size);
    }
  }

  bool nextBinary(ValueRow& row) {
    if (row_ > points_) return false;
    const auto size = static_cast<std::size_t>(sizeOf(*data_.type));
    for (std::size_t c = 0; c < row.values.size(); ++c) {
      row.values[c] = valueAt(cursorOf(c).peek(size).data(), *data_.type, data_.bigEndian);
      cursorOf(c).skip(size);
    }
    return true;
  }

  void locateText() {
    Cursor cursor(file_, 0);
    for (std::int64_t line = 0; line < data_.skipLines; ++line) cursor.skipLine();
    if (!data_.vectorized) starts_.push_back(cursor.offset());
    for (std::int64_t c = 0; data_.vectorized && c < data_.channels; ++c, cursor.skipLine()) {
      skipColumns(cursor);
      starts_.push_back(cursor.offset());
    }
  }

  void skipColumns(Cursor& cursor) const {
    for (std::int64_t column = 0; column < data_.skipColumns; ++column) cursor.word();
  }

  bool nextText(ValueRow& row) {
    if (!data_.vectorized) {
      while (!cursors_[0].peek(1).empty() && trim(cursors_[0].peek(1)).empty()) cursors_[0].skip(1);
      skipColumns(cursors_[0]);
    }
    for (std::size_t c = 0; c < row.values.size(); ++c) {
      const std::string word(cursorOf(c).word());
      if (word.empty() && c == 0 && (data_.vectorized || cursors_[0].peek(1).empty())) return false;
      if (word.empty() && cursorOf(c).peek(1).empty()) {
        contents_.warnOnce(fmt::format("The data file is cut off after {} whole samples.", row_ - 1));
        return false;
      }
      const std::optional<double> value = asciiLower(word) == "nan" ? NAN : parseDecimal(word);
      if (!value) {
        file_.refuse(
            fmt::format("sample {} of channel {} is \"{}\", not a number. Export the recording again.", row_,
                        c + 1, excerpt(word)));
      }
      row.values[c] = *value;
    }
    if (!data_.vectorized && !cursors_[0].word().empty()) {
      file_.refuse(fmt::format("sample {} has more than {} values. Check SkipColumns in the header.", row_,
                               data_.channels));
    }
    return true;
  }

  BrainVisionData data_;
  InputFile file_;
  FileContents& contents_;
  std::int64_t points_ = 0;
  std::vector<std::int64_t> starts_;
  std::vector<Cursor> cursors_;
  std::int64_t row_ = 0;
};

}  // namespace

std::unique_ptr<RowSource> openBrainVisionData(const BrainVisionData& data, FileContents& contents) {
  return std::make_unique<DataRows>(data, contents);
}

}  // namespace photic
