#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>

#include "appliance/render/shape_batch.h"
#include "appliance/script/monitor_curve.h"
#include "appliance/script/pose.h"
#include "appliance/script/tones.h"

namespace photic {

// An opaque and upright shape, with all that is the same in every frame.
struct PlainShape {
  Box box;
  FigureBody::Shape shape = FigureBody::Shape::Box;
  ShapeBatch::Placement placement;
};

// A sheet's colours times `gain`, plus `tint` as far as it is opaque.
struct Paint {
  Sheet sheet;
  float gain = 1;
  Color tint;
};

// What is worked out in light for each pixel. It is exact over the background, and dithered if the scene is.
struct Shading {
  enum Kind { Plain, Checks, Grating, Picture, Dots };
  Kind kind = Plain;
  Rotation rotation;
  float opacity = 1;
  Tones tones;
  Pattern pattern;
  bool gaussian = false;
  // Of a picture.
  Paint on;
  Paint off;
  float level = 1;
  float contrast = 1;
};

// All of the renderer's OpenGL. It is made, used and destroyed with one context attached. Shapes, checks and
// plain letters wait in a batch until something else is drawn, or the frame ends.
class Canvas {
 public:
  // It takes neither the scene's stimuli nor its images.
  explicit Canvas(const Scene& scene);
  ~Canvas();

  int largestTexture() const;
  // It has no pixels until it is resized.
  unsigned addTexture();
  void resize(unsigned texture, BitmapSize size);
  // Some of a bitmap's rows, to where they lie if its first pixel is at `corner`.
  void upload(unsigned texture, Pixel corner, const Bitmap& bitmap, int firstRow, int rows);
  // All three at once. Shrinks a bitmap that is larger than the GPU's textures. Small texts share a texture,
  // so that they can share a batch.
  Sheet addSheet(Bitmap bitmap);

  // Starts a frame. The first use of each kind of drawing compiles its shader; later ones do not allocate.
  void clear();
  void fill(const Box& box, const Outline& outline, Color color);
  void fill(const PlainShape& shape, const ShapeBatch::Tone& tone);
  // As shade() would.
  void fill(const PlainShape& shape, const Light& light);
  void checker(const Box& box, const Pattern& pattern, Color first, Color other);
  void write(const Box& box, const Sheet& ink, Color color);
  void paint(const Box& box, const Outline& outline, const Paint& paint);
  // Linear in light by the gamma, from `off` at level 0 to `on` at 1.
  void mix(const Box& box, const Outline& outline, const Paint& off, const Paint& on, float level);
  void shade(const Box& box, const Outline& outline, const Shading& shading);
  // At most kMostDots discs, whose rims are shaded by how much of each pixel they cover.
  void dots(std::span<const Point> centers, double size, const Shading& shading);
  // Draws what still waits.
  void endFrame();
  // Whether nothing within this box would show, so that it need not be worked out.
  bool hides(const Box& box) const;

  // Prepares the driver for any frame that is made of what `draw` draws. That takes up a few pixels, so the
  // GPU has next to nothing to do.
  void rehearse(const std::function<void()>& draw);

  // Waits for the GPU, and throws Error if anything has failed.
  void finish();
  // The same without waiting.
  void requireNoError();

 private:
  std::optional<Sheet> roomForInk(int width, int height);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace photic
