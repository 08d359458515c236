#include "appliance/render/figure_painter.h"

#include "appliance/script/dots.h"
#include "appliance/script/feedback_bar.h"

namespace photic {
namespace {

enum SheetOf : std::size_t { kPictureOn, kPictureOff, kText, kLabel };

bool isMoved(const Layer& layer) { return layer.dx != 0 || layer.dy != 0 || layer.scale != 1; }

bool hasTrimmings(const Figure& figure) { return figure.label.ink || !figure.barTracks.empty(); }

FigureBody moved(FigureBody body, const Layer& layer) {
  for (Box* box : {&body.box, &body.arms[0], &body.arms[1]}) {
    *box = boxAround({box->center().x + layer.dx, box->center().y + layer.dy}, 1.0 * box->width * layer.scale,
                     1.0 * box->height * layer.scale);
  }
  return body;
}

Paint paintOf(const Drawable& drawable, SheetOf side) {
  const TintedPicture& picture = side == kPictureOn ? drawable.figure.pictureOn : drawable.figure.pictureOff;
  return {drawable.sheets[side], picture.gain, picture.tint};
}

// Calls draw(box, sheet) for the whole of a text, or for each of its glyphs.
template <typename Draw>
void forInk(const Drawable& drawable, const Box& box, Draw draw) {
  if (drawable.glyphs.empty() && drawable.figure.ink) draw(box, drawable.sheets[kText]);
  for (const AtlasGlyph& glyph : drawable.glyphs) draw(glyph.box.movedBy(box.left, box.top), glyph.sheet);
}

// So that no part of a translucent cross is drawn twice.
std::array<Box, 3> piecesOfCross(const std::array<Box, 2>& arms) {
  const auto& [lying, standing] = arms;
  const bool wide = lying.width >= standing.width;
  const Box& whole = wide ? lying : standing;
  const Box& cut = wide ? standing : lying;
  return {whole, Box{cut.left, cut.top, cut.width, whole.top - cut.top},
          Box{cut.left, whole.bottom(), cut.width, cut.bottom() - whole.bottom()}};
}

}  // namespace

Drawable drawableOf(Figure figure, int screenWidth, int screenHeight) {
  std::optional<Drawable::Plain> plain;
  if (figure.fill == Figure::Fill::Plain && !figure.shaded && !hasTrimmings(figure)) {
    const Point screen{1.0 * screenWidth, 1.0 * screenHeight};
    plain = {{figure.box, figure.shape,
              ShapeBatch::placementOf(figure.box, {figure.shape, &figure.corners}, screen)},
             ShapeBatch::opaque(figure.on),
             ShapeBatch::opaque(figure.off)};
  }
  return {.figure = std::move(figure), .plain = plain};
}

FigurePainter::FigurePainter(const Scene& scene)
    : canvas_(scene),
      background_(scene.background),
      curve_(scene.gamma, scene.luminances),
      shadesLevels_(scene.dither || curve_.isMeasured()) {
  for (std::size_t value = 0; value < lights_.size(); ++value) {
    lights_[value] = std::pow(static_cast<float>(value) / 255, curve_.gamma());
    edges_[value] = std::pow(std::max(0.0, static_cast<double>(value) - 0.5) / 255, curve_.gamma());
  }
  dots_.reserve(kMostDots);
}

void FigurePainter::rehearse(const Drawable& drawable) {
  draw(drawable, {.level = 1, .score = 1});
  if (shadesLevels_ || drawable.figure.fill == Figure::Fill::Picture)
    draw(drawable, {.level = 0.5F, .score = 1});
}

void FigurePainter::rehearseAll(std::span<const Sheet> sheets) {
  using Fill = Figure::Fill;
  Drawable any;
  Figure& figure = any.figure;
  figure.box = {0, 0, 8, 8};
  figure.corners = Stimulus().corners;
  figure.columns = figure.rows = figure.dots.count = 1;
  figure.ink = 0;
  const auto rehearseAs = [&](Fill fill) {
    figure.fill = fill;
    figure.shaded = fill == Fill::Grating || fill == Fill::Dots;
    for (const Figure::Shape shape : {Figure::Shape::Box, Figure::Shape::Triangle}) {
      figure.shape = shape;
      rehearse(any);
    }
  };
  for (const Fill fill : {Fill::Plain, Fill::Checks, Fill::Grating, Fill::Dots}) rehearseAs(fill);
  for (const Sheet& sheet : sheets) {
    any.sheets.fill(sheet);
    rehearseAs(sheet.size.channels == 1 ? Fill::Text : Fill::Picture);
  }
}

void FigurePainter::draw(const Drawable& drawable, const Layer& layer) {
  if (!drawable.plain || isMoved(layer)) return drawAny(drawable, layer);
  if (layer.level > 0 && layer.level < 1) return drawBetween(drawable, layer.level);
  canvas_.fill(drawable.plain->shape, layer.level > 0 ? drawable.plain->on : drawable.plain->off);
}

// These two are kept out of draw(), which would otherwise set up their stack for every shape.
[[gnu::noinline]] void FigurePainter::drawBetween(const Drawable& drawable, float level) {
  const Figure& figure = drawable.figure;
  const PlainShape& shape = drawable.plain->shape;
  if (shadesLevels_)
    return canvas_.fill(shape, mixOf(curve_.lightOf(figure.off), curve_.lightOf(figure.on), level));
  canvas_.fill(shape, ShapeBatch::opaque(mixInLight(figure.off, figure.on, level)));
}

[[gnu::noinline]] void FigurePainter::drawAny(const Drawable& drawable, const Layer& layer) {
  const Figure& figure = drawable.figure;
  const float level = std::clamp(layer.level, 0.0F, 1.0F);
  if (isMoved(layer)) {
    drawBody(drawable, moved(figure, layer), level, layer.frame);
    return;
  }
  const Pixel shift = drawBody(drawable, figure, level, layer.frame);
  drawTrimmings(drawable, shift, level, layer.score);
}

// Returns how far it has come from its first place.
Pixel FigurePainter::drawBody(const Drawable& drawable, const FigureBody& body, float level,
                              std::int32_t frame) {
  if (!body.shaded && !(shadesLevels_ && level > 0 && level < 1)) {
    drawPlainly(drawable, body, level);
    return {};
  }
  const Pose pose = poseOf(body, frame);
  drawShaded(drawable, body, pose, level);
  return {pose.dx, pose.dy};
}

Color FigurePainter::colorAt(Color off, Color on, float level) const {
  return level >= 1 ? on : level > 0 ? mixInLight(off, on, level) : off;
}

// Rounded here to the monitor's 8 bits, so that every GPU sends the same value.
Color FigurePainter::mixInLight(Color off, Color on, float level) const {
  const auto mixed = [&](std::uint8_t from, std::uint8_t to) {
    const double light = lights_[from] + level * (lights_[to] - lights_[from]);
    std::size_t value = 0;
#pragma GCC unroll 8
    for (std::size_t step = 128; step > 0; step /= 2) value += edges_[value + step] <= light ? step : 0;
    return static_cast<std::uint8_t>(value);
  };
  return {mixed(off.red, on.red), mixed(off.green, on.green), mixed(off.blue, on.blue)};
}

void FigurePainter::drawPlainly(const Drawable& drawable, const FigureBody& body, float level) {
  const Outline outline{body.shape, &body.corners};
  const Color color = colorAt(body.off, body.on, level);
  switch (body.fill) {
    case Figure::Fill::Plain:
      return canvas_.fill(body.box, outline, color);
    case Figure::Fill::Checks:
      return canvas_.checker(body.box, patternOf(body, {body.box}), color,
                             colorAt(body.otherOff, body.otherOn, level));
    case Figure::Fill::Arms:
      for (const Box& arm : body.arms) canvas_.fill(arm, {}, color);
      return;
    case Figure::Fill::Text:
      return forInk(drawable, body.box,
                    [&](const Box& box, const Sheet& ink) { canvas_.write(box, ink, color); });
    case Figure::Fill::Picture:
      if (level > 0 && level < 1)
        return canvas_.mix(body.box, outline, paintOf(drawable, kPictureOff), paintOf(drawable, kPictureOn),
                           level);
      return canvas_.paint(body.box, outline, paintOf(drawable, level > 0 ? kPictureOn : kPictureOff));
    case Figure::Fill::Grating:
    case Figure::Fill::Dots:
    case Figure::Fill::Nothing:
      return;
  }
}

void FigurePainter::drawShaded(const Drawable& drawable, const FigureBody& body, const Pose& pose,
                               float level) {
  const Outline outline{body.shape, &body.corners};
  Shading shading{.rotation = pose.rotation,
                  .opacity = pose.opacity,
                  .tones = tonesOf(body, pose.contrast, level, curve_, curve_.lightOf(background_)),
                  .pattern = patternOf(body, pose),
                  .gaussian = body.grating.mask == Mask::Gauss,
                  .level = level,
                  .contrast = pose.contrast.value_or(1)};
  switch (body.fill) {
    case Figure::Fill::Plain:
      break;
    case Figure::Fill::Checks:
      shading.kind = Shading::Checks;
      break;
    case Figure::Fill::Grating:
      shading.kind = Shading::Grating;
      break;
    case Figure::Fill::Picture:
      shading.kind = Shading::Picture;
      shading.on = paintOf(drawable, kPictureOn);
      shading.off = paintOf(drawable, kPictureOff);
      break;
    case Figure::Fill::Arms:
      for (const Box& piece : piecesOfCross(pose.arms)) {
        if (piece.height > 0) canvas_.shade(piece, {}, shading);
      }
      return;
    case Figure::Fill::Text:
      shading.kind = Shading::Picture;
      return forInk(drawable, pose.box, [&](const Box& box, const Sheet& ink) {
        shading.on = {ink, 0, body.on};
        shading.off = {ink, 0, body.off};
        canvas_.shade(box, {}, shading);
      });
    case Figure::Fill::Dots:
      return drawDots(body, pose, shading);
    case Figure::Fill::Nothing:
      return;
  }
  canvas_.shade(pose.box, outline, shading);
}

void FigurePainter::drawDots(const FigureBody& body, const Pose& pose, const Shading& shading) {
  if (canvas_.hides(reachOf(body, pose))) return;
  dots_.clear();
  for (int index = 0; index < std::min(body.dots.count, kMostDots); ++index)
    dots_.push_back(dotOf(body, pose, index));
  canvas_.dots(dots_, body.dots.size, shading);
}

void FigurePainter::drawTrimmings(const Drawable& drawable, Pixel shift, float level, float score) {
  const Figure& figure = drawable.figure;
  const Bar& bar = figure.bar;
  const auto fill = [&](const Box& box, Color color) {
    canvas_.fill(box.movedBy(shift.x, shift.y), {}, color);
  };
  for (const Box& track : figure.barTracks) {
    const Color color = colorAt(background_, bar.color, bar.blinking ? level : 1);
    const double share = barShare(bar, score);
    if (bar.brush == BarBrush::Solid) {
      fill(barFilling(track, share), color);
      continue;
    }
    for (int rung = 0; rung + 1 <= share * kBarRungs; ++rung) fill(barRung(track, rung), color);
  }
  for (const Box& mark : figure.barMarks) fill(mark, bar.frame.value_or(bar.color));
  if (figure.label.ink)
    canvas_.write(figure.label.box.movedBy(shift.x, shift.y), drawable.sheets[kLabel], figure.labelColor);
}

}  // namespace photic
