#include "appliance/script/screen_light.h"

#include <algorithm>
#include <utility>

#include "appliance/script/picture_sketch.h"
#include "appliance/script/tones.h"
#include "core/angles.h"

namespace photic {
namespace {

constexpr std::uint8_t kOpaque = 255;
constexpr int kTellingFrames = 6;
constexpr std::size_t kMostShadedKept = 8192;
constexpr std::size_t kMostPosesKept = 40'000;
constexpr std::size_t kMostDotsKept = 3'000'000;
// A shaded picture is read in every frame, so all must fit among the bitmaps that are kept.
constexpr double kMostWholeShadedBytes = 24e6;
constexpr double kMostWholeBytes = 128e6;

Coat::Rgba rgbaOf(Color color, std::uint8_t alpha = kOpaque) {
  const auto times = [&](std::uint8_t part) { return static_cast<std::uint8_t>((part * alpha + 127) / 255); };
  return {times(color.red), times(color.green), times(color.blue), alpha};
}

Coat plainCoat(Color on, Color off) { return {0, rgbaOf(on), rgbaOf(off)}; }

float alphaOf(const Coat& coat, float level) {
  return (static_cast<float>(coat.off[3]) + static_cast<float>(coat.on[3] - coat.off[3]) * level) / kOpaque;
}

bool inTriangle(const std::array<Point, 3>& corners, Point place) {
  int leftOf = 0;
  int rightOf = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Point& a = corners[i];
    const Point& b = corners[(i + 1) % corners.size()];
    const double side = (b.x - a.x) * (place.y - a.y) - (b.y - a.y) * (place.x - a.x);
    leftOf += side > 0 ? 1 : 0;
    rightOf += side < 0 ? 1 : 0;
  }
  return (leftOf == 0) != (rightOf == 0);
}

double squaredFromMiddle(Point place) {
  return (place.x - 0.5) * (place.x - 0.5) + (place.y - 0.5) * (place.y - 0.5);
}

bool inAny(std::span<const Box> boxes, Point point) {
  return std::ranges::any_of(boxes, [&](const Box& box) { return box.holds(point); });
}

bool inOutline(const Figure& figure, const Pose& pose, Point point) {
  if (figure.fill == Figure::Fill::Arms) return inAny(pose.arms, point);
  if (!pose.box.holds(point)) return false;
  if (figure.shape == Figure::Shape::Triangle) return inTriangle(figure.corners, pose.box.placeOf(point));
  return figure.shape == Figure::Shape::Box || squaredFromMiddle(pose.box.placeOf(point)) <= 0.25;
}

// From 0 where a figure has its second tone to 1 where it has its first.
float patternAt(const Figure& figure, const Pose& pose, Point point) {
  if (figure.fill != Figure::Fill::Grating && figure.fill != Figure::Fill::Checks) return 1;
  const Point place = pose.box.placeOf(point);
  const auto [scale, offset] = patternOf(figure, pose);
  if (figure.fill == Figure::Fill::Grating)
    return static_cast<float>(0.5 + 0.5 * std::sin(kTurn * (place.x * scale.x + offset.x)));
  const auto square = [](double share, double count, double first) {
    return static_cast<int>(std::min(std::floor((share + 0.00001) * count + first), std::ceil(count) - 1));
  };
  return (square(place.x, scale.x, offset.x) + square(place.y, scale.y, offset.y)) % 2 == 0 ? 1 : 0;
}

float maskAt(const Figure& figure, const Pose& pose, Point point) {
  if (figure.grating.mask != Mask::Gauss) return 1;
  return static_cast<float>(std::exp(-kGaussFall * squaredFromMiddle(pose.box.placeOf(point))));
}

// A point between the four nearest of a bitmap's pixels, as a GPU reads it.
class Between {
 public:
  Between(const Bitmap& bitmap, Point point) {
    const double x = std::clamp(point.x - 0.5, 0.0, bitmap.width - 1.0);
    const double y = std::clamp(point.y - 0.5, 0.0, bitmap.height - 1.0);
    const int left = static_cast<int>(x);
    const int top = static_cast<int>(y);
    share_ = {x - left, y - top};
    first_ = &bitmap.bytes[bitmap.offset(left, top)];
    right_ = left + 1 < bitmap.width ? bitmap.offset(1, 0) : 0;
    down_ = top + 1 < bitmap.height ? bitmap.offset(0, 1) : 0;
  }

  double part(std::size_t channel) const {
    const auto along = [&](const std::uint8_t* row) { return row[0] + (row[right_] - row[0]) * share_.x; };
    const double above = along(first_ + channel);
    return above + (along(first_ + down_ + channel) - above) * share_.y;
  }

 private:
  Point share_;
  const std::uint8_t* first_ = nullptr;
  std::size_t right_ = 0;
  std::size_t down_ = 0;
};

Pixel pixelAt(Point point) { return {nearestPixel(point.x - 0.5), nearestPixel(point.y - 0.5)}; }

Point placeInBitmap(const Bitmap& bitmap, std::size_t pixel) {
  const int row = static_cast<int>(pixel) / bitmap.width;
  return {(static_cast<int>(pixel) % bitmap.width + 0.5) / bitmap.width, (row + 0.5) / bitmap.height};
}

Point densestInk(const Bitmap& ink) {
  const auto opaque = std::ranges::find(ink.bytes, kOpaque);
  const auto densest = opaque != ink.bytes.end() ? opaque : std::ranges::max_element(ink.bytes);
  return placeInBitmap(ink, static_cast<std::size_t>(densest - ink.bytes.begin()));
}

// As shares of its box, for a figure that holds no bitmap.
std::vector<Point> tellingPlaces(const Figure& figure) {
  std::vector<Point> places{{0.5, 0.5}};
  if (figure.shape == Figure::Shape::Triangle) {
    const auto& [a, b, c] = figure.corners;
    places.push_back({(a.x + b.x + c.x) / 3, (a.y + b.y + c.y) / 3});
  }
  const Point scale = patternOf(figure, {.box = figure.box}).scale;
  if (figure.fill == Figure::Fill::Checks) {
    const double first = figure.checkSide > 0 ? 0.5 : 0;
    for (const Point square : {Point{0.5, 0.5}, Point{1.5, 0.5}, Point{0.5, 1.5}})
      places.push_back({first + square.x / scale.x, first + square.y / scale.y});
  }
  if (figure.fill == Figure::Fill::Grating) {
    // Also away from the middle, where a fixation mark may lie.
    const double quarter = 0.25 / std::max(scale.x, 1.0);
    places.insert(places.end(), {{0.5 + quarter, 0.5}, {0.5, 0.35}, {0.5 - quarter, 0.35}});
  }
  if (figure.moves) places.insert(places.end(), {{0.3, 0.3}, {0.9, 0.5}, {0.5, 0.05}});
  return places;
}

}  // namespace

std::set<std::int64_t> tellingFrames(const ScreenCue& cue) {
  std::set<std::int64_t> frames{cue.begin};
  if (!cue.isAnimated()) return frames;
  // Unevenly, or a rhythm could be in the same state in all of them.
  for (int i = 1; i < kTellingFrames; ++i)
    frames.insert(cue.begin +
                  (cue.end - cue.begin - 1) * i * i / ((kTellingFrames - 1) * (kTellingFrames - 1)));
  if (!cue.courses) return frames;
  for (const std::vector<float>* course :
       {&cue.courses->opacity, &cue.courses->contrast, &cue.courses->width})
    frames.insert(cue.begin + (std::ranges::max_element(*course) - course->begin()));
  return frames;
}

ScreenLight::ScreenLight(const Pool& pool, Pictures pictures)
    : pool_(pool),
      pictures_(pictures),
      maker_(pool.emptyScene(), pool.pictures),
      curve_(pool.stage.gamma, pool.stage.luminances),
      background_(curve_.lightOf(pool.stage.background)) {
  const Stage& stage = pool.stage;
  if (stage.patch) patch_ = boxAround(stage.sensor, stage.sensorSize, stage.sensorSize);
}

bool ScreenLight::isSketched(const Figure& figure) const {
  if (pictures_ == Pictures::Whole || pool_.pictures.size() <= 2) return false;
  const Box& room = figure.moves ? figure.bounds : figure.box;
  const double bytes = 4.0 * room.width * room.height * static_cast<double>(pool_.pictures.size());
  return bytes > (figure.shaded ? kMostWholeShadedBytes : kMostWholeBytes);
}

const Bitmap& ScreenLight::pictureOf(const Figure& figure, BitmapId id) {
  return isSketched(figure) ? maker_.sketch(id).samples : maker_.bitmap(id);
}

std::vector<Pixel> ScreenLight::tellingPixels(const ScreenCue& cue, const Figure& figure) {
  std::vector<Point> places = tellingPlaces(figure);
  if (figure.ink) places.push_back(densestInk(maker_.bitmap(*figure.ink)));
  if (figure.fill == Figure::Fill::Picture) {
    const Bitmap& picture = pictureOf(figure, figure.pictureOn.bitmap);
    for (const std::size_t extreme : extremesOf(picture)) places.push_back(placeInBitmap(picture, extreme));
  }
  std::vector<Pixel> pixels;
  const bool travels = figure.moves && figure.courses != nullptr;
  for (const std::int64_t frame : travels ? tellingFrames(cue) : std::set{cue.begin}) {
    const Pose pose = poseOf(figure, frame - cue.begin);
    for (const Point place : places) pixels.push_back(pixelAt(pose.rotation.of(pose.box.at(place))));
    for (int dot = 0; dot < std::min(figure.dots.count, 2); ++dot)
      pixels.push_back(pixelAt(dotOf(figure, pose, dot)));
  }
  if (const auto& ink = figure.label.ink)
    pixels.push_back(pixelAt(figure.label.box.at(densestInk(maker_.bitmap(*ink)))));
  for (const Box& track : figure.barTracks) pixels.push_back(pixelAt(track.center()));
  return pixels;
}

bool ScreenLight::isSeen(Pixel pixel) const {
  const Box screen{0, 0, pool_.stage.mode->width, pool_.stage.mode->height};
  return screen.holds(pixel.x, pixel.y) && !patch_.holds(pixel.x, pixel.y);
}

Coat::Rgba ScreenLight::texel(const Figure& figure, const TintedPicture& picture, Point place) {
  const Bitmap& bitmap = pictureOf(figure, picture.bitmap);
  Point point{place.x * bitmap.width, place.y * bitmap.height};
  // The pixels of a sketch are no neighbours.
  if (isSketched(figure)) point = pixelAt(point).center();
  const Between between(bitmap, point);
  const double alpha = between.part(3);
  const auto byte = [](double value) {
    return static_cast<std::uint8_t>((static_cast<int>(2 * std::clamp(value, 0.0, 255.0)) + 1) / 2);
  };
  const auto tinted = [&](std::size_t channel, std::uint8_t tint) {
    return byte(between.part(channel) * picture.gain + alpha * tint / 255);
  };
  return {tinted(0, picture.tint.red), tinted(1, picture.tint.green), tinted(2, picture.tint.blue),
          byte(alpha)};
}

std::optional<Coat> ScreenLight::inkCoat(const Lettering& lettering, Color on, Color off, Point point) {
  if (!lettering.ink || !lettering.box.holds(point)) return std::nullopt;
  const Point within{point.x - lettering.box.left, point.y - lettering.box.top};
  const auto alpha =
      static_cast<std::uint8_t>(std::lround(Between(maker_.bitmap(*lettering.ink), within).part(0)));
  return alpha == 0 ? std::nullopt : std::optional(Coat{0, rgbaOf(on, alpha), rgbaOf(off, alpha)});
}

// `point` is as before the rotation.
std::optional<Coat> ScreenLight::bodyCoat(const Figure& figure, const Pose& pose, Point point) {
  if (figure.fill == Figure::Fill::Text) return inkCoat({figure.ink, pose.box}, figure.on, figure.off, point);
  if (!inOutline(figure, pose, point)) return std::nullopt;
  if (figure.fill == Figure::Fill::Picture) {
    const Point place = pose.box.placeOf(point);
    return Coat{0, texel(figure, figure.pictureOn, place), texel(figure, figure.pictureOff, place)};
  }
  if (figure.fill == Figure::Fill::Checks && patternAt(figure, pose, point) == 0)
    return plainCoat(figure.otherOn, figure.otherOff);
  return plainCoat(figure.on, figure.off);
}

std::array<std::optional<Coat>, 3> ScreenLight::trimmingCoats(const Figure& figure, Pixel pixel) {
  std::array<std::optional<Coat>, 3> coats;
  const Bar& bar = figure.bar;
  if (inAny(figure.barTracks, pixel.center()))
    coats[0] = plainCoat(bar.color, bar.blinking ? pool_.stage.background : bar.color);
  if (inAny(figure.barMarks, pixel.center()))
    coats[1] = plainCoat(bar.frame.value_or(bar.color), bar.frame.value_or(bar.color));
  coats[2] = inkCoat(figure.label, figure.labelColor, figure.labelColor, pixel.center());
  return coats;
}

std::optional<Coat> ScreenLight::shadedCoat(const Figure& figure, Pixel pixel) {
  if (figure.moves) return figure.bounds.holds(pixel.x, pixel.y) ? std::optional(Coat()) : std::nullopt;
  const Pose pose = poseOf(figure, 0);
  const Point point = pose.rotation.undone(pixel.center());
  std::optional<Coat> coat = bodyCoat(figure, pose, point);
  if (coat && (figure.fill == Figure::Fill::Grating || figure.fill == Figure::Fill::Checks)) {
    coat->on = {static_cast<std::uint8_t>(255 * patternAt(figure, pose, point)),
                static_cast<std::uint8_t>(255 * maskAt(figure, pose, point))};
  }
  return coat;
}

void ScreenLight::addCoats(const Figure& figure, std::size_t cue, Pixel pixel, std::vector<Coat>& coats) {
  const auto add = [&](std::optional<Coat> coat, bool shaded) {
    if (!coat) return;
    coats.push_back({static_cast<std::uint32_t>(cue), coat->on, coat->off, shaded,
                     static_cast<std::int16_t>(shaded ? pixel.x : 0),
                     static_cast<std::int16_t>(shaded ? pixel.y : 0)});
  };
  add(figure.shaded ? shadedCoat(figure, pixel) : bodyCoat(figure, {figure.box, figure.arms}, pixel.center()),
      figure.shaded);
  if (figure.moves) return;
  for (const std::optional<Coat>& coat : trimmingCoats(figure, pixel)) add(coat, false);
}

// Over the background. A bitmap's own alpha blends in the monitor's values, as its maker saw it.
Light ScreenLight::alone(const Coat& coat, float level) const {
  const Color ground = pool_.stage.background;
  const auto lightOf = [&](const Coat::Rgba& rgba) {
    if (rgba[3] == kOpaque) return curve_.lightOf(Color{rgba[0], rgba[1], rgba[2]});
    if (rgba[3] == 0) return background_;
    const auto part = [&](std::uint8_t own, std::uint8_t under) {
      // A whole value, as on the screen. Otherwise the rim of a text in the background's colour would show.
      return curve_.lightAt(
          std::round(static_cast<float>(own) + static_cast<float>(under * (kOpaque - rgba[3])) / kOpaque));
    };
    return Light{part(rgba[0], ground.red), part(rgba[1], ground.green), part(rgba[2], ground.blue)};
  };
  return mixOf(lightOf(coat.off), lightOf(coat.on), level);
}

// A GPU blends in the monitor's values. What is drawn makes up for that over the background, where it gives
// `own`. Whatever else lies below shows through by its difference from the background.
Light ScreenLight::over(const Light& below, const Light& own, float cover) const {
  if (cover >= 1 || below == background_) return own;
  if (cover <= 0) return below;
  Light light;
  for (const auto part : kLightParts) {
    const float difference = curve_.valueFor(below.*part) - curve_.valueFor(background_.*part);
    light.*part = curve_.lightAt(curve_.valueFor(own.*part) + (1 - cover) * difference);
  }
  return light;
}

Light ScreenLight::paint(const Light& below, const Coat& coat, float level) const {
  const float alpha = alphaOf(coat, level);
  if (alpha >= 1 || pool_.stage.dither || curve_.isMeasured()) return over(below, alone(coat, level), alpha);
  // Otherwise levels mix before the background shows through.
  Light light = mixOf(curve_.lightOf(Color{coat.off[0], coat.off[1], coat.off[2]}),
                      curve_.lightOf(Color{coat.on[0], coat.on[1], coat.on[2]}), level);
  for (const auto part : kLightParts) {
    if (below.*part > 0)
      light.*part = curve_.lightAt(
          std::round(curve_.valueFor(light.*part) + (1 - alpha) * curve_.valueFor(below.*part)));
  }
  return light;
}

ScreenLight::Shaded& ScreenLight::shadedIn(const ScreenCue& cue, std::int64_t frame) {
  if (shaded_.size() > kMostShadedKept || dotsKept_ > kMostDotsKept) {
    shaded_.clear();
    dotsKept_ = posesKept_ = 0;
  }
  auto known = shaded_.find(&cue);
  if (known == shaded_.end()) known = shaded_.emplace(&cue, Shaded{figureOf(cue)}).first;
  Shaded& shaded = known->second;
  const std::int64_t own = cue.isAnimated() ? frame - cue.begin : 0;
  if (std::exchange(shaded.frame, own) == own) return shaded;
  if (own == std::ssize(shaded.poses) && posesKept_ < kMostPosesKept) {
    shaded.poses.push_back(poseOf(shaded.figure, own));
    ++posesKept_;
  }
  shaded.pose = own < std::ssize(shaded.poses) ? shaded.poses[static_cast<std::size_t>(own)]
                                               : poseOf(shaded.figure, own);
  return shaded;
}

Light ScreenLight::shadeDots(Light light, Shaded& shaded, Pixel pixel, float level) {
  const Figure& figure = shaded.figure;
  const auto [known, isNew] = shaded.dots.try_emplace(shaded.frame);
  std::vector<Dot>& dots = known->second;
  if (isNew) {
    dots.reserve(static_cast<std::size_t>(figure.dots.count));
    for (int index = 0; index < figure.dots.count; ++index) {
      const Point center = dotOf(figure, shaded.pose, index);
      dots.push_back({static_cast<float>(center.x), static_cast<float>(center.y), index});
    }
    std::ranges::sort(dots, {}, &Dot::x);
    dotsKept_ += dots.size() + 16;
  }
  const auto reach = static_cast<float>(figure.dots.size / 2 + 0.5);
  const auto x = static_cast<float>(pixel.center().x);
  const auto y = static_cast<float>(pixel.center().y);
  dotCovers_.clear();
  for (auto dot = std::ranges::lower_bound(dots, x - reach, {}, &Dot::x);
       dot != dots.end() && dot->x < x + reach; ++dot) {
    if (std::abs(dot->y - y) >= reach) continue;
    const float cover = std::min(reach - std::hypot(dot->x - x, dot->y - y), 1.0F) * shaded.pose.opacity;
    if (cover > 0) dotCovers_.emplace_back(dot->index, cover);
  }
  if (dotCovers_.empty()) return light;
  // In the order in which they are drawn, which shows where a rim lies over another dot.
  std::ranges::sort(dotCovers_);
  const Light own = tonesOf(figure, shaded.pose.contrast, level, curve_, background_).first;
  for (const auto& [index, cover] : dotCovers_) light = over(light, mixOf(background_, own, cover), cover);
  return light;
}

Light ScreenLight::shadeBody(const Light& below, Shaded& shaded, Pixel pixel, float level) {
  const Figure& figure = shaded.figure;
  const Pose& pose = shaded.pose;
  if (figure.fill == Figure::Fill::Dots) return shadeDots(below, shaded, pixel, level);
  const Point point = pose.rotation.undone(pixel.center());
  if (figure.fill == Figure::Fill::Text || figure.fill == Figure::Fill::Picture) {
    const std::optional<Coat> coat = bodyCoat(figure, pose, point);
    if (!coat) return below;
    return over(below, mixOf(background_, alone(*coat, level), pose.opacity * pose.contrast.value_or(1)),
                pose.opacity * alphaOf(*coat, level));
  }
  if (!inOutline(figure, pose, point)) return below;
  const Tones tones = tonesOf(figure, pose.contrast, level, curve_, background_);
  const float cover = pose.opacity * maskAt(figure, pose, point);
  const Light own = mixOf(tones.second, tones.first, patternAt(figure, pose, point));
  return over(below, mixOf(background_, own, cover), cover);
}

Light ScreenLight::shade(const Light& below, Shaded& shaded, Pixel pixel, float level) {
  Light light = shadeBody(below, shaded, pixel, level);
  if (!shaded.figure.moves) return light;
  for (const auto& coat :
       trimmingCoats(shaded.figure, {pixel.x - shaded.pose.dx, pixel.y - shaded.pose.dy})) {
    if (coat) light = paint(light, *coat, level);
  }
  return light;
}

Light ScreenLight::at(const Script& script, std::span<const Coat> coats, std::int64_t frame,
                      std::optional<Change> change) {
  Light light = background_;
  for (const Coat& coat : coats) {
    const ScreenCue& cue = script.screen[coat.cue];
    const bool changed = change && change->cue == coat.cue;
    if (!cue.covers(frame) || (changed && !change->level)) continue;
    const float level = changed                               ? *change->level
                        : coat.on == coat.off && !coat.shaded ? 1
                                                              : cue.levelAt(frame);
    light =
        coat.shaded ? shade(light, shadedIn(cue, frame), {coat.x, coat.y}, level) : paint(light, coat, level);
  }
  return light;
}

}  // namespace photic
