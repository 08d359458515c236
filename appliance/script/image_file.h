#pragma once

#include <string>
#include <string_view>

#include "appliance/script/image_rows.h"
#include "appliance/script/orientation.h"

namespace photic {

struct PictureSketch;

// A PNG, JPEG or BMP file, which must outlive this. It gives RGBA in sRGB, turned upright if a camera noted
// that it is not. All of it throws InputError with words that go on from "the image ...".
class ImageFile {
 public:
  // Checks the limits, and decodes nothing.
  explicit ImageFile(std::string_view file);

  int width() const { return orientation_.transposed ? rows_ : columns_; }
  int height() const { return orientation_.transposed ? columns_ : rows_; }

  // These never hold the whole of a vast picture.
  Bitmap reduced(const Reduction& reduction, double gamma) const;
  PictureSketch sketch() const;

 private:
  void readRows(const TakeRow& take) const;

  std::string_view file_;
  // As it is stored.
  int columns_ = 0;
  int rows_ = 0;
  Orientation orientation_;
};

// All of it, at its own size.
Bitmap decodeImage(std::string_view file);

// Without the alpha.
std::string encodePng(const Bitmap& rgba);

}  // namespace photic
