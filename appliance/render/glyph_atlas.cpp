#include "appliance/render/glyph_atlas.h"

namespace photic {
namespace {

// Each is laid out anew in every frame.
constexpr std::size_t kMostGlyphs = 100;

}  // namespace

GlyphAtlas::GlyphAtlas(Canvas& canvas)
    : whole_(canvas.addSheet(Bitmap(SheetPacker::kSide, SheetPacker::kSide, 1))) {}

std::optional<Box> GlyphAtlas::areaOf(GlyphId glyph, double size, std::vector<Upload>& uploads) {
  if (const auto known = areas_.find({glyph, size}); known != areas_.end()) return known->second;
  Bitmap ink = typesetter_.draw(glyph, size);
  const std::optional<Box> area = packer_.place(ink.width, ink.height);
  if (!area) return std::nullopt;
  uploads.push_back({.texture = whole_.texture, .corner = {area->left, area->top}, .pixels = std::move(ink)});
  return areas_[{glyph, size}] = *area;
}

std::vector<AtlasGlyph> GlyphAtlas::set(const Stimulus& text, const Box& box, std::vector<Upload>& uploads) {
  const std::vector<PlacedGlyph> placed =
      typesetter_.layOut(text.text, {text.font, text.textSize, text.wrapWidth.value_or(0)});
  if (placed.size() > kMostGlyphs) return {};
  std::vector<AtlasGlyph> glyphs;
  for (const PlacedGlyph& glyph : placed) {
    const std::optional<Box> area = areaOf(glyph.id, text.textSize, uploads);
    if (!area) return {};
    glyphs.push_back({{nearestPixel(text.center.x) + glyph.left - box.left,
                       nearestPixel(text.center.y) + glyph.top - box.top, area->width, area->height},
                      {whole_.texture, whole_.size, *area}});
  }
  return glyphs;
}

}  // namespace photic
