#include "appliance/script/image_file.h"

#include <fmt/format.h>
#include <stb_image.h>
#include <stb_image_write.h>

#include <algorithm>
#include <optional>

#include "appliance/script/color_profile.h"
#include "appliance/script/picture_sketch.h"
#include "appliance/script/stimulus.h"
#include "core/c_handle.h"
#include "core/error.h"

namespace photic {
namespace {

using namespace std::string_view_literals;

// stb_image holds up to 16 bytes for each pixel, so larger pictures go to other decoders. Those of JPEG round
// differently, and a camera's usual sizes keep the values that they have had in stored sessions.
constexpr std::size_t kMostWholePngPixels = 2048UL * 2048;
constexpr std::size_t kMostWholeJpegPixels = 4096UL * 4096;

// An unsigned number of up to four bytes. Bytes past the end count as 0.
std::size_t numberAt(std::string_view bytes, std::size_t at, std::size_t length, bool bigEndian) {
  std::size_t value = 0;
  for (std::size_t i = 0; i < length; ++i) {
    const std::size_t from = at + (bigEndian ? i : length - 1 - i);
    value = value << 8 | (from < bytes.size() ? static_cast<std::uint8_t>(bytes[from]) : 0);
  }
  return value;
}

bool isPng(std::string_view file) { return file.starts_with("\x89PNG"); }
bool isJpeg(std::string_view file) { return file.starts_with("\xFF\xD8"); }
bool isBmp(std::string_view file) { return file.starts_with("BM"); }

// The position of a JPEG's first segment of a type whose content starts with `prefix`, or npos.
std::size_t findSegment(std::string_view jpeg, char type, std::string_view prefix) {
  for (std::size_t at = 2; at + 4 <= jpeg.size() && jpeg[at] == '\xFF';) {
    if (jpeg[at + 1] == type && jpeg.substr(at + 4).starts_with(prefix)) return at;
    at += jpeg[at + 1] == '\xFF' ? 1 : 2 + numberAt(jpeg, at + 2, 2, true);
  }
  return std::string_view::npos;
}

// What follows `prefix` in that segment.
std::optional<std::string_view> jpegSegment(std::string_view jpeg, char type, std::string_view prefix) {
  const std::size_t at = findSegment(jpeg, type, prefix);
  if (at == std::string_view::npos) return std::nullopt;
  const std::size_t length = std::max(numberAt(jpeg, at + 2, 2, true), prefix.size() + 2);
  return jpeg.substr(at + 2, length).substr(prefix.size() + 2);
}

std::optional<std::string_view> pngChunk(std::string_view png, std::string_view type) {
  for (std::size_t at = 8; at + 8 <= png.size(); at += numberAt(png, at, 4, true) + 12) {
    if (png.substr(at + 4, 4) == type) return png.substr(at + 8, numberAt(png, at, 4, true));
  }
  return std::nullopt;
}

// A JPEG holds it in numbered parts, and a PNG compressed after a name.
std::optional<std::string> colorProfileOf(std::string_view file) {
  constexpr int kMostProfileBytes = 4 << 20;
  std::string profile;
  for (int part = 1; isJpeg(file) && part < 256; ++part) {
    const auto segment = jpegSegment(file, '\xE2', std::string("ICC_PROFILE\0"sv) + static_cast<char>(part));
    if (!segment || segment->empty()) break;
    profile += segment->substr(1);
  }
  const std::optional<std::string_view> chunk = isPng(file) ? pngChunk(file, "iCCP") : std::nullopt;
  if (!chunk) return profile.empty() ? std::nullopt : std::optional(profile);
  const std::string_view packed = chunk->substr(std::min(chunk->find('\0') + 2, chunk->size()));
  profile.resize(kMostProfileBytes);
  profile.resize(std::max(0, stbi_zlib_decode_buffer(profile.data(), kMostProfileBytes, packed.data(),
                                                     static_cast<int>(packed.size()))));
  return profile;
}

// The decoder would fill the missing part of a JPEG or BMP in without a word, and would set aside
// as much memory as a PNG's chunk claims to hold.
bool isCutShort(std::string_view file, std::size_t width, std::size_t height) {
  for (std::size_t at = 8; isPng(file) && at + 8 <= file.size() && file.substr(at + 4, 4) != "IEND";) {
    const std::size_t length = numberAt(file, at, 4, true);
    if (length > file.size() - at - 8) return true;
    at += length + 12;
  }
  if (isJpeg(file)) {
    const std::size_t scan = findSegment(file, '\xDA', "");
    return file.find("\xFF\xD9", scan == std::string_view::npos ? 0 : scan) == std::string_view::npos;
  }
  if (!isBmp(file)) return false;
  const std::size_t bits = numberAt(file, numberAt(file, 14, 4, false) == 12 ? 24 : 28, 2, false);
  const std::size_t stride = (width * bits + 31) / 32 * 4;
  return file.size() < numberAt(file, 10, 4, false) + stride * (height - 1) + (width * bits + 7) / 8;
}

// Exif's Orientation, 1 (upright) to 8.
std::size_t orientationOf(std::string_view file) {
  constexpr std::size_t kOrientationTag = 0x0112;
  if (isBmp(file)) return 1;
  const std::string_view tiff =
      (isPng(file) ? pngChunk(file, "eXIf") : jpegSegment(file, '\xE1', "Exif\0\0"sv)).value_or("");
  const bool big = tiff.starts_with("MM");
  const std::size_t directory = numberAt(tiff, 4, 4, big);
  for (std::size_t i = 0; i < numberAt(tiff, directory, 2, big); ++i) {
    const std::size_t entry = directory + 2 + 12 * i;
    if (numberAt(tiff, entry, 2, big) != kOrientationTag) continue;
    const std::size_t orientation = numberAt(tiff, entry + 8, 2, big);
    return orientation >= 1 && orientation <= 8 ? orientation : 1;
  }
  return 1;
}

void premultiply(std::span<std::uint8_t> rgba) {
  for (std::uint8_t* pixel = rgba.data(); pixel != rgba.data() + rgba.size(); pixel += 4) {
    if (pixel[3] == 255) continue;
    for (int c = 0; c < 3; ++c) pixel[c] = static_cast<std::uint8_t>((pixel[c] * pixel[3] + 127) / 255);
  }
}

void readWhole(std::string_view file, const TakeRow& take) {
  int width = 0;
  int height = 0;
  const CHandle<stbi_uc, stbi_image_free> rgba(
      stbi_load_from_memory(reinterpret_cast<const stbi_uc*>(file.data()), static_cast<int>(file.size()),
                            &width, &height, nullptr, 4));
  if (!rgba && stbi_failure_reason() != nullptr && stbi_failure_reason() == "outofmem"sv)
    throw std::bad_alloc();
  if (!rgba) refuseUndecodable(stbi_failure_reason());
  const std::size_t stride = 4 * static_cast<std::size_t>(width);
  for (int y = 0; y < height; ++y) take({rgba.get() + y * stride, stride});
}

void checkSides(std::size_t width, std::size_t height) {
  if (std::max(width, height) > static_cast<std::size_t>(kMaxImageSide)) {
    throw InputError(fmt::format("has {} x {} pixels and the limit is {} x {}; scale it down", width, height,
                                 kMaxImageSide, kMaxImageSide));
  }
}

}  // namespace

void refuseUndecodable(const char* reason) {
  throw InputError(fmt::format("cannot be decoded ({}); open it in an image editor and save it again as PNG",
                               reason ? reason : "damaged"));
}

ImageFile::ImageFile(std::string_view file) : file_(file) {
  if (file.size() > kMaxImageBytes) {
    throw InputError(fmt::format("is over the limit of {} MB; scale it down", kMaxImageBytes >> 20));
  }
  if (!isPng(file) && !isJpeg(file) && !isBmp(file)) {
    throw InputError("is no PNG, JPEG or BMP file; save it as one of these");
  }
  // The decoder gives up on a vast PNG without telling its size.
  if (isPng(file) && file.find("IHDR") == 12) {
    checkSides(numberAt(file, 16, 4, true), numberAt(file, 20, 4, true));
  }
  const auto* data = reinterpret_cast<const stbi_uc*>(file.data());
  const int size = static_cast<int>(file.size());
  int width = 0;
  int height = 0;
  if (!stbi_info_from_memory(data, size, &width, &height, nullptr))
    refuseUndecodable("its header is damaged");
  // A BMP that is stored top row first has a negative height.
  const auto rows = static_cast<std::size_t>(std::abs(static_cast<std::int64_t>(height)));
  if (width <= 0 || rows == 0) refuseUndecodable("it has no pixels");
  checkSides(width, rows);
  if (isCutShort(file, width, rows)) refuseUndecodable("the file is cut short or compressed in a rare way");
  columns_ = width;
  rows_ = static_cast<int>(rows);
  orientation_ = Orientation::ofExif(orientationOf(file));
}

// As they are stored, but in sRGB and multiplied by their alpha.
void ImageFile::readRows(const TakeRow& take) const {
  std::optional<SrgbConverter> converter;
  if (const std::optional<std::string> profile = colorProfileOf(file_)) converter.emplace(*profile);
  int rows = 0;
  const TakeRow finish = [&](std::span<std::uint8_t> rgba) {
    // Two decoders may read a damaged header differently.
    if (std::ssize(rgba) != 4L * columns_ || ++rows > rows_) refuseUndecodable("its header is damaged");
    if (converter) converter->convert(rgba);
    premultiply(rgba);
    take(rgba);
  };
  const std::size_t pixels = static_cast<std::size_t>(columns_) * rows_;
  if (isPng(file_) && pixels > kMostWholePngPixels) {
    readPngRows(file_, finish);
  } else if (isJpeg(file_) && pixels > kMostWholeJpegPixels) {
    readJpegRows(file_, finish);
  } else {
    readWhole(file_, finish);
  }
  if (rows < rows_) refuseUndecodable("its header is damaged");
}

Bitmap ImageFile::reduced(const Reduction& reduction, double gamma) const {
  Shrinker shrinker(columns_, rows_, 4, orientation_.stored(reduction), gamma);
  readRows([&](std::span<std::uint8_t> rgba) { shrinker.addRow(rgba); });
  return orientation_.upright(shrinker.take());
}

PictureSketch ImageFile::sketch() const {
  Sketcher sketcher(columns_, rows_);
  readRows([&](std::span<std::uint8_t> rgba) { sketcher.addRow(rgba); });
  return {width(), height(), orientation_.upright(sketcher.take())};
}

Bitmap decodeImage(std::string_view file) {
  const ImageFile image(file);
  return image.reduced({image.width(), image.height()}, 1);
}

std::string encodePng(const Bitmap& rgba) {
  Bitmap rgb(rgba.width, rgba.height, 3);
  for (std::size_t i = 0; i < rgb.bytes.size(); ++i) rgb.bytes[i] = rgba.bytes[i / 3 * 4 + i % 3];
  std::string png;
  const auto append = [](void* to, void* bytes, int count) {
    static_cast<std::string*>(to)->append(static_cast<const char*>(bytes), count);
  };
  if (!stbi_write_png_to_func(append, &png, rgb.width, rgb.height, 3, rgb.bytes.data(), rgb.width * 3)) {
    throw Error("There is not enough memory to make the picture.");
  }
  return png;
}

}  // namespace photic
