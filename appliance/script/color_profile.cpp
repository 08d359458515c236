#include "appliance/script/color_profile.h"

#include <lcms2.h>

#include <algorithm>
#include <vector>

#include "core/c_handle.h"
#include "core/error.h"

namespace photic {
namespace {

using ColorProfile = CHandle<void, cmsCloseProfile>;
using ColorTransform = CHandle<void, cmsDeleteTransform>;

void transformPixels(cmsHTRANSFORM transform, std::span<std::uint8_t> rgba) {
  cmsDoTransform(transform, rgba.data(), rgba.data(), static_cast<cmsUInt32Number>(rgba.size() / 4));
}

// The many profiles of sRGB itself differ by rounding, which must not touch pictures of matched luminance.
bool changesColors(cmsHTRANSFORM transform) {
  std::vector<std::uint8_t> colors;
  for (const std::uint8_t level : {16, 64, 128, 192, 240}) {
    colors.insert(colors.end(), {level, level, level, 255, level, 128, 128, 255});
    colors.insert(colors.end(), {128, level, 128, 255, 128, 128, level, 255});
  }
  std::vector<std::uint8_t> converted = colors;
  transformPixels(transform, converted);
  return !std::ranges::equal(colors, converted, [](int a, int b) { return std::abs(a - b) <= 1; });
}

[[noreturn]] void refuseColorProfile() {
  throw InputError("has a damaged colour profile; open it in an image editor and save it again as sRGB");
}

}  // namespace

SrgbConverter::SrgbConverter(std::string_view profile) {
  const ColorProfile own(cmsOpenProfileFromMem(profile.data(), static_cast<cmsUInt32Number>(profile.size())));
  if (!own) refuseColorProfile();
  if (cmsGetColorSpace(own.get()) != cmsSigRgbData) return;
  const ColorProfile srgb(cmsCreate_sRGBProfile());
  ColorTransform transform(
      cmsCreateTransform(own.get(), TYPE_RGBA_8, srgb.get(), TYPE_RGBA_8, INTENT_RELATIVE_COLORIMETRIC, 0));
  if (!transform) refuseColorProfile();
  if (changesColors(transform.get())) transform_ = std::move(transform);
}

void SrgbConverter::convert(std::span<std::uint8_t> rgba) const {
  if (transform_) transformPixels(transform_.get(), rgba);
}

}  // namespace photic
