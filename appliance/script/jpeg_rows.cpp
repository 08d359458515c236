#include <array>
#include <csetjmp>
#include <cstdio>
#include <vector>

#include "appliance/script/image_rows.h"
#include "core/error.h"

// These need FILE, and the second needs the first.
#include <jpeglib.h>
//
#include <jerror.h>

namespace photic {
namespace {

class JpegReader {
 public:
  JpegReader() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = fail;
    errors_.emit_message = note;
  }
  ~JpegReader() { jpeg_destroy_decompress(&jpeg_); }
  JpegReader(const JpegReader&) = delete;
  JpegReader& operator=(const JpegReader&) = delete;

  void read(std::string_view file, const TakeRow& take) {
    guarded([&] {
      jpeg_create_decompress(&jpeg_);
      jpeg_mem_src(&jpeg_, reinterpret_cast<const unsigned char*>(file.data()), file.size());
      jpeg_read_header(&jpeg_, TRUE);
      if (jpeg_.out_color_space != JCS_CMYK) jpeg_.out_color_space = JCS_EXT_RGBA;
      jpeg_start_decompress(&jpeg_);
    });
    std::vector<std::uint8_t> row(4UL * jpeg_.output_width);
    while (jpeg_.output_scanline < jpeg_.output_height) {
      std::uint8_t* to = row.data();
      guarded([&] { jpeg_read_scanlines(&jpeg_, &to, 1); });
      if (jpeg_.out_color_space == JCS_CMYK) inksToRgba(row);
      take(row);
    }
  }

 private:
  // libjpeg leaves by longjmp, so `work` must own nothing.
  template <typename Work>
  void guarded(Work work) {
    if (setjmp(exit_) != 0) refuse();
    work();
  }

  [[noreturn]] void refuse() {
    if (errors_.msg_code == JERR_OUT_OF_MEMORY && jpeg_.progressive_mode != 0) {
      throw InputError(
          "is a progressive JPEG, which at this size needs more memory than there is; scale it down, or save "
          "it "
          "as a baseline JPEG");
    }
    if (errors_.msg_code == JERR_OUT_OF_MEMORY) throw std::bad_alloc();
    std::array<char, JMSG_LENGTH_MAX> reason{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&jpeg_), reason.data());
    refuseUndecodable(reason.data());
  }

  static void fail(j_common_ptr jpeg) { std::longjmp(static_cast<JpegReader*>(jpeg->client_data)->exit_, 1); }

  // After most warnings libjpeg would make pixels up.
  static void note(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR && code != JWRN_NOT_SEQUENTIAL)
      fail(jpeg);
  }

  // Files hold each ink as the share of light that it leaves.
  static void inksToRgba(std::span<std::uint8_t> row) {
    for (std::size_t at = 0; at < row.size(); at += 4) {
      for (std::size_t c = 0; c < 3; ++c)
        row[at + c] = static_cast<std::uint8_t>((row[at + c] * row[at + 3] + 127) / 255);
      row[at + 3] = 255;
    }
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf exit_{};
};

}  // namespace

void readJpegRows(std::string_view file, const TakeRow& take) { JpegReader().read(file, take); }

}  // namespace photic
