#include "appliance/script/figure.h"

#include <fmt/format.h>

#include "appliance/script/feedback_bar.h"
#include "appliance/script/image_file.h"
#include "appliance/script/monitor_curve.h"
#include "appliance/script/picture_sketch.h"
#include "appliance/script/pose.h"
#include "core/error.h"

namespace photic {
namespace {

constexpr const char* kLabelFont = "sans";
constexpr std::size_t kMostKeptBytes = 32 << 20;
constexpr std::size_t kMostBytesKeptWhole = 128 << 20;

bool reverses(const Stimulus& stimulus) {
  return stimulus.flicker && stimulus.flicker->mode == FlickerMode::Reversal;
}

FigureBody::Fill fillOf(const Stimulus& stimulus) {
  using Fill = FigureBody::Fill;
  if (!stimulus.onScreen()) return Fill::Nothing;
  if (stimulus.grating) return Fill::Grating;
  if (stimulus.dots) return Fill::Dots;
  if (stimulus.type == StimulusType::Checkerboard) return Fill::Checks;
  if (stimulus.type == StimulusType::Cross) return Fill::Arms;
  if (stimulus.type == StimulusType::Text) return Fill::Text;
  return stimulus.type == StimulusType::Image || !stimulus.image.empty() ? Fill::Picture : Fill::Plain;
}

FigureBody::Shape shapeOf(const Stimulus& stimulus) {
  if (stimulus.type == StimulusType::Triangle) return FigureBody::Shape::Triangle;
  if (stimulus.grating && stimulus.grating->mask == Mask::Circle) return FigureBody::Shape::Ellipse;
  return stimulus.type == StimulusType::Circle ? FigureBody::Shape::Ellipse : FigureBody::Shape::Box;
}

void addSquares(const Stimulus& stimulus, Color background, Figure& figure) {
  figure.columns = stimulus.columns;
  figure.rows = stimulus.rows;
  if (stimulus.checkSide) figure.checkSide = std::max(1.0, *stimulus.checkSide);
  figure.otherOn = stimulus.color2.value_or(kBlack);
  figure.off = reverses(stimulus) ? figure.otherOn : background;
  figure.otherOff = reverses(stimulus) ? figure.on : background;
}

void addBar(const Bar& bar, int screenWidth, Figure& figure) {
  figure.bar = bar;
  figure.barTracks = barTracks(bar, figure.box, screenWidth);
  for (const Box& track : figure.barTracks)
    std::ranges::copy(barMarks(bar, track), std::back_inserter(figure.barMarks));
}

void addShading(const Stimulus& stimulus, const Courses* courses, Figure& figure) {
  figure.grating = stimulus.grating.value_or(Grating());
  figure.dots = stimulus.dots.value_or(Dots());
  figure.center = stimulus.center;
  figure.opacity = static_cast<float>(stimulus.opacity.value_or(1));
  figure.contrast = stimulus.contrast;
  figure.rotationDegrees = std::fmod(stimulus.rotationDegrees, 360);
  figure.courses = courses;
  figure.shaded = stimulus.grating || stimulus.dots || figure.opacity != 1 || figure.contrast ||
                  figure.rotationDegrees != 0 || courses != nullptr;
}

// For how many frames it follows a course of its place, its size or its rotation.
std::int64_t movingFrames(const Courses* courses) {
  if (courses == nullptr) return 0;
  return std::max({std::ssize(courses->x), std::ssize(courses->y), std::ssize(courses->width),
                   std::ssize(courses->height), std::ssize(courses->rotationDegrees)});
}

void addBounds(Figure& figure) {
  Box trimmings = figure.label.box;
  for (const std::vector<Box>* boxes : {&figure.barTracks, &figure.barMarks}) {
    for (const Box& box : *boxes) trimmings = trimmings.with(box);
  }
  const std::int64_t frames = movingFrames(figure.courses);
  figure.moves = frames > 0 || figure.fill == Figure::Fill::Dots;
  for (std::int64_t frame = 0; frame < std::max<std::int64_t>(1, frames); ++frame) {
    const Pose pose = poseOf(figure, frame);
    figure.bounds = figure.bounds.with(reachOf(figure, pose)).with(trimmings.movedBy(pose.dx, pose.dy));
  }
}

bool isVast(int width, int height) {
  return std::int64_t{width} * height > std::int64_t{kMostKeptSide} * kMostKeptSide;
}

Box largestBoxOf(const Figure& figure) {
  Box largest = figure.box;
  if (figure.courses == nullptr) return largest;
  for (const float width : figure.courses->width)
    largest.width = std::max(largest.width, nearestPixel(width));
  for (const float height : figure.courses->height)
    largest.height = std::max(largest.height, nearestPixel(height));
  return largest;
}

}  // namespace

std::array<std::optional<BitmapId>, kBitmapsOfFigure> bitmapsOf(const Figure& figure) {
  if (figure.fill != Figure::Fill::Picture) return {std::nullopt, std::nullopt, figure.ink, figure.label.ink};
  return {figure.pictureOn.bitmap, figure.pictureOff.bitmap, std::nullopt, figure.label.ink};
}

FigureMaker::FigureMaker(const Scene& screen, const Files& pictures)
    : screen_{0, 0, screen.width, screen.height},
      background_(screen.background),
      gamma_(MonitorCurve(screen.gamma, screen.luminances).gamma()),
      frameSeconds_(screen.frameSeconds),
      pictures_(pictures) {}

template <typename Use>
decltype(auto) FigureMaker::withFile(const Source& source, Use use) const {
  try {
    const auto file = pictures_.find(source.content);
    if (file == pictures_.end()) throw InputError("is not among the experiment's images; add it");
    return use(file->second);
  } catch (const InputError& error) {
    throw InputError(fmt::format("the image \"{:.80}\" {}.", source.content, error.what()));
  }
}

Figure FigureMaker::make(const Stimulus& stimulus, const Courses* courses) {
  Figure figure;
  figure.fill = fillOf(stimulus);
  if (figure.fill == Figure::Fill::Nothing) return figure;
  figure.shape = shapeOf(stimulus);
  figure.box = boxAround(stimulus.center, stimulus.width, stimulus.height);
  figure.corners = stimulus.corners;
  figure.on = stimulus.color;
  figure.off = stimulus.color2.value_or(reverses(stimulus) ? kBlack : background_);
  figure.reverses = reverses(stimulus);
  figure.frameSeconds = frameSeconds_;
  addShading(stimulus, courses, figure);
  if (figure.fill == Figure::Fill::Checks) addSquares(stimulus, background_, figure);
  if (figure.fill == Figure::Fill::Arms) {
    figure.arms = {boxAround(stimulus.center, stimulus.width, stimulus.thickness),
                   boxAround(stimulus.center, stimulus.thickness, stimulus.height)};
  }
  if (figure.fill == Figure::Fill::Text) {
    const Lettering text = letter(
        stimulus.text, {stimulus.font, stimulus.textSize, stimulus.wrapWidth.value_or(0)}, stimulus.center);
    figure.ink = text.ink;
    figure.box = text.box;
  }
  if (stimulus.label) addLabel(stimulus, figure);
  if (stimulus.bar) addBar(*stimulus.bar, screen_.width, figure);
  if (figure.fill == Figure::Fill::Picture) addPictures(stimulus, figure);
  addBounds(figure);
  return figure;
}

// A vast picture that stands still needs only the pixels that are on the screen.
std::optional<Box> FigureMaker::partOnScreen(const Stimulus& stimulus, const Figure& figure) const {
  const Box& whole = figure.box;
  if (!isVast(whole.width, whole.height) || !whole.meets(screen_) || figure.shape != Figure::Shape::Box ||
      figure.rotationDegrees != 0 || movingFrames(figure.courses) > 0)
    return std::nullopt;
  const auto isEnlarged = [&](const std::string& name) {
    const PictureSketch& own = withFile({name}, std::mem_fn(&MediaFile::sketch));
    return own.width < whole.width || own.height < whole.height;
  };
  if (isEnlarged(stimulus.image) || (!stimulus.image2.empty() && isEnlarged(stimulus.image2)))
    return std::nullopt;
  const int left = std::max(whole.left, 0);
  const int top = std::max(whole.top, 0);
  return Box{left, top, std::min(whole.right(), screen_.width) - left,
             std::min(whole.bottom(), screen_.height) - top};
}

// It may cut the figure's box down, so the label and the bar come first.
void FigureMaker::addPictures(const Stimulus& stimulus, Figure& figure) {
  const Box room = largestBoxOf(figure);
  std::array<int, 4> part{};
  if (const std::optional<Box> seen = partOnScreen(stimulus, figure)) {
    part = {seen->left - room.left, seen->top - room.top, seen->width, seen->height};
    figure.box = *seen;
    figure.center = seen->center();
  }
  const auto pictureOf = [&](const std::string& name) {
    return picture({.content = name, .width = room.width, .height = room.height, .part = part});
  };
  const BitmapId first = pictureOf(stimulus.image);
  figure.pictureOn = {first};
  if (!stimulus.image2.empty()) {
    figure.pictureOff = {pictureOf(stimulus.image2)};
  } else {
    figure.pictureOff =
        reverses(stimulus) ? TintedPicture{first, -1, kWhite} : TintedPicture{first, 0, figure.off};
  }
}

void FigureMaker::addLabel(const Stimulus& stimulus, Figure& figure) {
  const Label& label = *stimulus.label;
  const Point offset = label.offset.value_or(Point{});
  const Point center{stimulus.center.x + offset.x, stimulus.center.y + offset.y};
  figure.label = letter(label.text, {kLabelFont, label.size}, center);
  figure.labelColor = label.color;
  if (!label.offset) {
    const auto lines = static_cast<double>(std::ranges::count(label.text, '\n') + 1);
    figure.label.box.top += nearestPixel(figure.box.bottom() - center.y + label.size * (0.2 + 0.6 * lines));
  }
}

// For a picture of this size.
Reduction FigureMaker::reductionOf(const Source& source, int width, int height) {
  width = std::min(width, source.width);
  height = std::min(height, source.height);
  if (const auto& [left, top, across, down] = source.part; across > 0)
    return {width, height, {left, top, across, down}};
  if (!isVast(width, height)) return {width, height};
  return {std::min(width, kMostKeptSide), std::min(height, kMostKeptSide)};
}

BitmapId FigureMaker::picture(const Source& source) {
  const auto [known, isNew] = knownPictures_.try_emplace(source, sources_.size());
  if (isNew) sources_.push_back(source);
  return known->second;
}

Lettering FigureMaker::letter(const std::string& text, const TextStyle& style, Point center) {
  const Source source{.content = text, .font = style.font, .size = style.size, .wrapWidth = style.wrapWidth};
  if (!knownTexts_.contains(source)) {
    SetText set = typeset(source);
    Lettering& made = knownTexts_[source];
    made.box = {set.left, set.top, set.ink.width, set.ink.height};
    if (!set.ink.bytes.empty()) {
      made.ink = sources_.size();
      keep(*made.ink, std::move(set.ink));
      sources_.push_back(source);
    }
  }
  Lettering placed = knownTexts_[source];
  placed.box.left += nearestPixel(center.x);
  placed.box.top += nearestPixel(center.y);
  return placed;
}

SetText FigureMaker::typeset(const Source& source) {
  try {
    return typesetter_.set(source.content, {source.font, source.size, source.wrapWidth});
  } catch (const InputError& error) {
    throw InputError(fmt::format("the text \"{:.40}\" {}.", source.content, error.what()));
  }
}

const Bitmap& FigureMaker::keep(BitmapId id, Bitmap bitmap) {
  // The light model goes back and forth between pictures that fit into this, and sketches more.
  const auto allFit = [&] {
    std::size_t bytes = 0;
    for (BitmapId each = 0; each < bitmapCount() && bytes <= kMostBytesKeptWhole; ++each)
      bytes += sizeOf(each).bytes();
    return bytes <= kMostBytesKeptWhole;
  };
  if (keptBytes_ > kMostKeptBytes && !allFit()) {
    std::erase_if(kept_, [&](const auto& each) { return each.first != lastAsked_; });
    keptBytes_ = 0;
  }
  keptBytes_ += bitmap.bytes.size();
  lastAsked_ = id;
  return kept_.insert_or_assign(id, std::move(bitmap)).first->second;
}

const Bitmap& FigureMaker::bitmap(BitmapId id) {
  if (const auto kept = kept_.find(id); kept != kept_.end()) {
    lastAsked_ = id;
    return kept->second;
  }
  return keep(id, take(id));
}

Bitmap FigureMaker::take(BitmapId id) {
  if (auto kept = kept_.extract(id)) {
    keptBytes_ -= std::min(keptBytes_, kept.mapped().bytes.size());
    return std::move(kept.mapped());
  }
  const Source& source = sources_[id];
  if (source.width == 0) return typeset(source).ink;
  return withFile(source, [&](const MediaFile& file) {
    const std::string bytes = file.bytes();
    const ImageFile image(bytes);
    return image.reduced(reductionOf(source, image.width(), image.height()), gamma_);
  });
}

const PictureSketch& FigureMaker::sketch(BitmapId picture) const {
  return withFile(sources_[picture], std::mem_fn(&MediaFile::sketch));
}

BitmapSize FigureMaker::sizeOf(BitmapId id) const {
  const Source& source = sources_[id];
  if (source.width == 0) {
    const Box& box = knownTexts_.at(source).box;
    return {box.width, box.height, 1};
  }
  const Box kept = reductionOf(source, sketch(id).width, sketch(id).height).kept;
  return {kept.width, kept.height, 4};
}

bool FigureMaker::isCoarsened(BitmapId picture) const {
  const Source& source = sources_[picture];
  const PictureSketch& own = sketch(picture);
  const Reduction reduction = reductionOf(source, own.width, own.height);
  return reduction.width < std::min(source.width, own.width) ||
         reduction.height < std::min(source.height, own.height);
}

}  // namespace photic
