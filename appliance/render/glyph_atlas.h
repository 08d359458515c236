#pragma once

#include "appliance/render/figure_painter.h"
#include "appliance/render/upload.h"

namespace photic {

// One texture with the glyphs of texts that are known only during the run. A new reaction time then needs no
// upload at all. It only keeps the books, so it needs no GPU after it is made.
class GlyphAtlas {
 public:
  explicit GlyphAtlas(Canvas& canvas);

  const Sheet& sheet() const { return whole_; }
  // The glyphs of a text whose ink fills `box`. None if it is long, or if there is no more room.
  std::vector<AtlasGlyph> set(const Stimulus& text, const Box& box, std::vector<Upload>& uploads);

 private:
  std::optional<Box> areaOf(GlyphId glyph, double size, std::vector<Upload>& uploads);

  Sheet whole_;
  Typesetter typesetter_;
  std::map<std::pair<GlyphId, double>, Box> areas_;
  SheetPacker packer_;
};

}  // namespace photic
