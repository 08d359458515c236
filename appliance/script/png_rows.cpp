#include <png.h>

#include <array>
#include <cstring>
#include <deque>
#include <vector>

#include "appliance/script/image_rows.h"

namespace photic {
namespace {

// Gives the rows as they are stored: those of an interlaced file pass after pass.
class PngReader {
 public:
  explicit PngReader(std::string_view file) : left_(file) {
    if (own_.info == nullptr) throw std::bad_alloc();
    guarded([&] {
      png_set_read_fn(own_.png, this, read);
      // Only the pixels are wanted of it.
      png_set_keep_unknown_chunks(own_.png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
      png_read_info(own_.png, own_.info);
      png_set_expand(own_.png);
      png_set_strip_16(own_.png);
      png_set_gray_to_rgb(own_.png);
      png_set_add_alpha(own_.png, 0xFF, PNG_FILLER_AFTER);
      png_read_update_info(own_.png, own_.info);
    });
    row_.resize(4 * width());
  }

  std::size_t width() const { return png_get_image_width(own_.png, own_.info); }
  std::size_t height() const { return png_get_image_height(own_.png, own_.info); }
  bool isInterlaced() const { return png_get_interlace_type(own_.png, own_.info) != PNG_INTERLACE_NONE; }

  std::span<std::uint8_t> nextRow() {
    guarded([&] { png_read_row(own_.png, row_.data(), nullptr); });
    return row_;
  }

 private:
  // libpng leaves by longjmp, so `work` must own nothing.
  template <typename Work>
  void guarded(Work work) {
    if (setjmp(png_jmpbuf(own_.png)) != 0) refuseUndecodable(reason_.data());
    work();
  }

  static void read(png_structp png, png_bytep to, std::size_t count) {
    std::string_view& left = static_cast<PngReader*>(png_get_io_ptr(png))->left_;
    if (count > left.size()) png_error(png, "the file is cut short");
    std::memcpy(to, left.data(), count);
    left.remove_prefix(count);
  }

  static void fail(png_structp png, const char* reason) {
    auto& kept = static_cast<PngReader*>(png_get_error_ptr(png))->reason_;
    std::string_view(reason).copy(kept.data(), kept.size() - 1);
    png_longjmp(png, 1);
  }

  struct Own {
    png_structp png;
    png_infop info = png_create_info_struct(png);
    ~Own() { png_destroy_read_struct(&png, &info, nullptr); }
  };

  std::string_view left_;
  std::array<char, 100> reason_{};
  Own own_{png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, [](png_structp, const char*) {})};
  std::vector<std::uint8_t> row_;
};

// The pixels of one of Adam7's passes.
struct PngPass {
  std::size_t left;
  std::size_t top;
  std::size_t across;
  std::size_t down;

  bool holdsRow(std::size_t y, std::size_t width) const { return left < width && y % down == top; }
};
constexpr std::array<PngPass, 7> kPngPasses{
    {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}};

// A reader for each pass goes through the file side by side with the others. That takes twice the time, but
// no more memory.
void readInterlacedRows(std::string_view file, std::size_t width, std::size_t height, const TakeRow& take) {
  std::deque<PngReader> readers;
  std::size_t rowsBefore = 0;
  for (const PngPass& pass : kPngPasses) {
    PngReader& reader = readers.emplace_back(file);
    for (std::size_t skipped = 0; skipped < rowsBefore; ++skipped) reader.nextRow();
    for (std::size_t y = 0; y < height; ++y) rowsBefore += pass.holdsRow(y, width) ? 1 : 0;
  }
  std::vector<std::uint8_t> row(4 * width);
  for (std::size_t y = 0; y < height; ++y) {
    for (std::size_t i = 0; i < kPngPasses.size(); ++i) {
      const PngPass& pass = kPngPasses[i];
      if (!pass.holdsRow(y, width)) continue;
      const std::uint8_t* from = readers[i].nextRow().data();
      for (std::size_t x = pass.left; x < width; x += pass.across, from += 4)
        std::memcpy(&row[4 * x], from, 4);
    }
    take(row);
  }
}

}  // namespace

void readPngRows(std::string_view file, const TakeRow& take) {
  PngReader reader(file);
  if (reader.isInterlaced()) return readInterlacedRows(file, reader.width(), reader.height(), take);
  for (std::size_t y = 0; y < reader.height(); ++y) take(reader.nextRow());
}

}  // namespace photic
