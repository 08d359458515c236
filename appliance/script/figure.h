#pragma once

#include <map>
#include <optional>

#include "appliance/script/bitmap.h"
#include "appliance/script/box.h"
#include "appliance/script/scene.h"
#include "appliance/script/shrinker.h"
#include "appliance/script/typesetter.h"

// Stimuli laid out in whole pixels. The renderer draws these, and their light is worked out from the same.
namespace photic {

// No side of a picture is kept longer than this, if it would otherwise have more pixels than such a square.
inline constexpr int kMostKeptSide = 4096;

// Which of a FigureMaker's bitmaps.
using BitmapId = std::size_t;

// Text in a bitmap, pixel for pixel.
struct Lettering {
  std::optional<BitmapId> ink;  // absent for blank text
  Box box;
};

// A picture's colours times `gain`, plus `tint` as far as it is opaque.
struct TintedPicture {
  BitmapId bitmap = 0;
  float gain = 1;
  Color tint;
};

// A stimulus without its label and bar, as it is in its first frame.
struct FigureBody {
  enum class Fill { Nothing, Plain, Checks, Arms, Text, Picture, Grating, Dots };
  enum class Shape { Box, Ellipse, Triangle };

  Fill fill = Fill::Nothing;
  Shape shape = Shape::Box;
  Box box;
  std::array<Point, 3> corners;  // of a triangle, as fractions of the box
  // At level 1 and at level 0.
  Color on;
  Color off;
  // A checkerboard's other squares.
  Color otherOn;
  Color otherOff;
  int columns = 0;
  int rows = 0;
  double checkSide = 0;  // in place of those two, unless it is 0
  bool reverses = false;
  std::array<Box, 2> arms;      // of a cross
  std::optional<BitmapId> ink;  // of a text, which fills the box
  TintedPicture pictureOn;
  TintedPicture pictureOff;
  Grating grating;
  Dots dots;

  Point center;
  float opacity = 1;
  std::optional<float> contrast;
  double rotationDegrees = 0;
  const Courses* courses = nullptr;
  double frameSeconds = 0;
  // Its light is worked out pixel by pixel: it is a grating or dots, or has any of the above.
  bool shaded = false;
  // It covers other pixels from frame to frame.
  bool moves = false;
};

struct Figure : FigureBody {
  Lettering label;
  Color labelColor;
  Bar bar;
  std::vector<Box> barTracks;
  std::vector<Box> barMarks;
  Box bounds;  // of all that it ever covers
};

// Those of its pictures, its text and its label, in that order.
inline constexpr std::size_t kBitmapsOfFigure = 4;
std::array<std::optional<BitmapId>, kBitmapsOfFigure> bitmapsOf(const Figure& figure);

struct BitmapSize {
  int width = 0;
  int height = 0;
  int channels = 4;

  std::size_t bytes() const { return static_cast<std::size_t>(width) * height * channels; }
};

// Stimuli that look the same share one bitmap. Only so many bitmaps are kept; the rest are made again.
class FigureMaker {
 public:
  // Of `screen` it takes neither the stimuli nor the images. `pictures` must outlive it.
  FigureMaker(const Scene& screen, const Files& pictures);

  // Decodes no picture but a vast one. `courses` must outlive the figure. Throws InputError if a font is
  // unknown or lacks one of a text's characters. The words of all its errors go on from the stimulus's name.
  Figure make(const Stimulus& stimulus, const Courses* courses = nullptr);
  Figure make(const ScreenCue& cue) { return make(cue.drawn, cue.courses ? &*cue.courses : nullptr); }

  std::size_t bitmapCount() const { return sources_.size(); }
  // These throw InputError if a picture is missing, cannot be decoded or is over the limits.
  BitmapSize sizeOf(BitmapId id) const;
  const PictureSketch& sketch(BitmapId picture) const;
  // Whether it is kept with fewer pixels than it has and is shown with.
  bool isCoarsened(BitmapId picture) const;
  // Valid until the next call but one.
  const Bitmap& bitmap(BitmapId id);
  // For one who keeps it elsewhere.
  Bitmap take(BitmapId id);

 private:
  // A picture's name and the most room that it has, or a text with its style.
  struct Source {
    std::string content;
    int width = 0;  // 0 for a text
    int height = 0;
    std::string font;
    double size = 0;
    double wrapWidth = 0;
    std::array<int, 4> part{};  // of a picture that is cut down: its left, top, width and height
    auto operator<=>(const Source&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  template <typename Use>
  decltype(auto) withFile(const Source& source, Use use) const;
  SetText typeset(const Source& source);
  const Bitmap& keep(BitmapId id, Bitmap bitmap);
  static Reduction reductionOf(const Source& source, int width, int height);
  BitmapId picture(const Source& source);
  std::optional<Box> partOnScreen(const Stimulus& stimulus, const Figure& figure) const;
  Lettering letter(const std::string& text, const TextStyle& style, Point center);
  void addPictures(const Stimulus& stimulus, Figure& figure);
  void addLabel(const Stimulus& stimulus, Figure& figure);

  Box screen_;
  Color background_;
  double gamma_;
  double frameSeconds_;
  const Files& pictures_;
  Typesetter typesetter_;
  std::vector<Source> sources_;
  std::map<Source, BitmapId> knownPictures_;
  std::map<Source, Lettering> knownTexts_;
  std::map<BitmapId, Bitmap> kept_;
  std::size_t keptBytes_ = 0;
  BitmapId lastAsked_ = 0;
};

}  // namespace photic
