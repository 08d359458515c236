#pragma once

#include "appliance/render/canvas.h"

namespace photic {

struct AtlasGlyph {
  Box box;  // from the top left of its text
  Sheet sheet;
};

// A figure with its bitmaps on the GPU.
struct Drawable {
  Figure figure;
  std::array<Sheet, kBitmapsOfFigure> sheets;  // in the order of bitmapsOf()
  std::vector<AtlasGlyph> glyphs;              // in place of its text's sheet, if there are any

  // For a figure that is no more than a plain shape, as most of a crowd are.
  struct Plain {
    PlainShape shape;
    ShapeBatch::Tone on;
    ShapeBatch::Tone off;
  };
  std::optional<Plain> plain;
};

// Without its bitmaps yet, for a screen of this size. It needs no GPU.
Drawable drawableOf(Figure figure, int screenWidth, int screenHeight);

// Draws figures on a canvas of its own. It is made, used and destroyed with one context attached.
class FigurePainter {
 public:
  // It takes neither the scene's stimuli nor its images.
  explicit FigurePainter(const Scene& scene);

  Canvas& canvas() { return canvas_; }
  // Draws in each way that a figure, or any figure on these sheets, can need, so that no frame pays for a
  // first use.
  void rehearse(const Drawable& drawable);
  void rehearseAll(std::span<const Sheet> sheets);

  // These do not allocate, once rehearsed.
  void clear() { canvas_.clear(); }
  void draw(const Drawable& drawable, const Layer& layer);
  void endFrame() { canvas_.endFrame(); }

 private:
  void drawBetween(const Drawable& drawable, float level);
  void drawAny(const Drawable& drawable, const Layer& layer);
  Color colorAt(Color off, Color on, float level) const;
  Color mixInLight(Color off, Color on, float level) const;
  Pixel drawBody(const Drawable& drawable, const FigureBody& body, float level, std::int32_t frame);
  void drawPlainly(const Drawable& drawable, const FigureBody& body, float level);
  void drawShaded(const Drawable& drawable, const FigureBody& body, const Pose& pose, float level);
  void drawDots(const FigureBody& body, const Pose& pose, const Shading& shading);
  void drawTrimmings(const Drawable& drawable, Pixel shift, float level, float score);

  Canvas canvas_;
  Color background_;
  MonitorCurve curve_;
  bool shadesLevels_;  // a level between dark and lit needs the dither or the photometer's table
  std::array<double, 256> lights_{};  // of each value, by the gamma
  std::array<double, 256> edges_{};   // the light from which each value is the nearest
  std::vector<Point> dots_;
};

}  // namespace photic
