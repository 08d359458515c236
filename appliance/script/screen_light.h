#pragma once

#include <set>
#include <span>
#include <unordered_map>

#include "appliance/script/monitor_curve.h"
#include "appliance/script/pool.h"
#include "appliance/script/pose.h"

// What the screen looks like over time, worked out from scripts and pictures without drawing. The proof, the
// flicker risk and the warning of a hidden stimulus all ask this, and a test holds it to the renderer. It
// gives the light that dither makes on average.
namespace photic {

// What one part of a stimulus puts on one pixel, at level 1 and at level 0. Colours are multiplied by their
// alpha, which comes last.
struct Coat {
  using Rgba = std::array<std::uint8_t, 4>;
  std::uint32_t cue = 0;  // among the script's screen cues
  Rgba on{};
  Rgba off{};
  // A shaded figure is asked for this pixel in each frame. Then `on` and `off` only tell unlike pixels apart.
  bool shaded = false;
  std::int16_t x = 0;
  std::int16_t y = 0;
  auto operator<=>(const Coat&) const = default;  // NOLINT(modernize-use-nullptr)
};

// A few frames that show what an animated cue does: some across its time, and those of its greatest strength.
std::set<std::int64_t> tellingFrames(const ScreenCue& cue);

// For one thread at a time.
class ScreenLight {
 public:
  enum class Pictures {
    Whole,
    SketchedIfMany  // where going back and forth between them would mean decoding them again and again
  };
  // The pool must use the screen, and outlive this.
  explicit ScreenLight(const Pool& pool, Pictures pictures = Pictures::Whole);

  // Throws what FigureMaker does, as do the others.
  Figure figureOf(const ScreenCue& cue) { return maker_.make(cue); }
  FigureMaker& maker() { return maker_; }
  // A few pixels that show what a cue's figure holds: its ink, its checks, a picture's extremes.
  std::vector<Pixel> tellingPixels(const ScreenCue& cue, const Figure& figure);
  // False beyond the screen's edges, and under the sensor patch.
  bool isSeen(Pixel pixel) const;

  // Adds what a figure puts on a pixel, from the bottom up. A feedback bar counts as full.
  void addCoats(const Figure& figure, std::size_t cue, Pixel pixel, std::vector<Coat>& coats);

  // One cue at another level than its own, or left out.
  struct Change {
    std::size_t cue = 0;
    std::optional<float> level;
  };
  // The light of a pixel in one frame of the script whose coats these are. The script must not move or
  // change.
  Light at(const Script& script, std::span<const Coat> coats, std::int64_t frame,
           std::optional<Change> change = std::nullopt);
  Light background() const { return background_; }

 private:
  struct Dot {
    float x = 0;
    float y = 0;
    int index = 0;
  };
  // A shaded cue, with what has been worked out for its frames.
  struct Shaded {
    Figure figure;
    std::int64_t frame = -1;
    Pose pose;
    std::vector<Pose> poses;  // of its first frames, since each pixel goes through them anew
    std::unordered_map<std::int64_t, std::vector<Dot>> dots;  // from left to right
  };

  bool isSketched(const Figure& figure) const;
  const Bitmap& pictureOf(const Figure& figure, BitmapId id);
  Coat::Rgba texel(const Figure& figure, const TintedPicture& picture, Point place);
  std::optional<Coat> inkCoat(const Lettering& lettering, Color on, Color off, Point point);
  std::optional<Coat> bodyCoat(const Figure& figure, const Pose& pose, Point point);
  std::array<std::optional<Coat>, 3> trimmingCoats(const Figure& figure, Pixel pixel);
  std::optional<Coat> shadedCoat(const Figure& figure, Pixel pixel);

  Light alone(const Coat& coat, float level) const;
  Light over(const Light& below, const Light& own, float cover) const;
  Light paint(const Light& below, const Coat& coat, float level) const;
  Shaded& shadedIn(const ScreenCue& cue, std::int64_t frame);
  Light shadeDots(Light light, Shaded& shaded, Pixel pixel, float level);
  Light shadeBody(const Light& below, Shaded& shaded, Pixel pixel, float level);
  Light shade(const Light& below, Shaded& shaded, Pixel pixel, float level);

  const Pool& pool_;
  Pictures pictures_;
  FigureMaker maker_;
  MonitorCurve curve_;
  Light background_;
  Box patch_;
  std::unordered_map<const ScreenCue*, Shaded> shaded_;
  std::size_t dotsKept_ = 0;
  std::size_t posesKept_ = 0;
  std::vector<std::pair<int, float>> dotCovers_;  // at one pixel, by index
};

}  // namespace photic
