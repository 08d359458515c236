#pragma once

#include <set>

#include "appliance/render/outline.h"
#include "appliance/render/program.h"
#include "appliance/script/pose.h"

namespace photic {

// Gathers shapes, checkerboards and letters, and draws hundreds of them in their order with one call.
//
// GLES2 has no instancing. So a buffer that never changes holds a box and a circle for each of some hundred
// slots, an array of uniforms gives each slot its place and colour, and the indices choose its outline. A
// circle's corners are then never written again, and the driver never waits for a buffer that is in use.
class ShapeBatch {
 public:
  // Values from 0 to 255, which are added to what shows through, and the share that does not.
  using Tone = Vec4;

  // Takes the corners of a unit square to clip space.
  struct Placement {
    Vec4 sides;  // where a step across and a step down lead
    Vec4 origin;
  };

  // For a screen of this size in pixels.
  static Placement placementOf(const Box& box, const Outline& outline, Point screen);
  static Placement placementOf(const Box& box, const Outline& outline, const Rotation& rotation,
                               Point screen);
  static Tone opaque(Color color) { return {1.0F * color.red, 1.0F * color.green, 1.0F * color.blue, 1}; }

  explicit ShapeBatch(const Scene& scene);
  ~ShapeBatch();
  ShapeBatch(const ShapeBatch&) = delete;
  ShapeBatch& operator=(const ShapeBatch&) = delete;

  // None of these allocates once it has been rehearsed. A full batch draws itself.
  void add(const Placement& placement, FigureBody::Shape shape, const Tone& tone);
  void addChecks(Placement placement, const Pattern& pattern, const Tone& first, const Tone& second);
  void addInk(Placement placement, const Sheet& ink, const Tone& tone);
  // For the next one, if its values may not be whole or it may be translucent.
  void shadeNext() { needs_ |= kShades; }
  // Leaves its own buffer and program in use.
  void draw();

  // Between these it notes what is drawn. Then it draws whatever mixtures of that a frame could bring.
  void beginRehearsal();
  void endRehearsal();

 private:
  // A batch gets the least shader that serves it, since a Pi 3 has few instructions for each pixel.
  enum Need : unsigned { kShades = 1, kChecks = 2, kInk = 4, kAllNeeds = 7 };

  struct Slot {
    Placement placement;  // its origin's last two numbers are 1 for checks and for ink
    Tone tone;
  };
  struct Shader : Program {
    using Program::Program;
    int slots = find("slots");
    int details = find("details");
  };
  struct Rehearsed {
    unsigned needs = 0;
    std::set<unsigned> inks;
  };
  const Shader& shaderFor(unsigned needs);

  Point screen_;
  bool dither_;
  unsigned buffer_ = 0;
  std::array<std::optional<Shader>, kAllNeeds + 1> shaders_;
  std::optional<Rehearsed> rehearsed_;

  std::size_t room_;  // slots
  std::vector<Slot> slots_;
  std::vector<std::array<Vec4, 2>> details_;  // a pattern and its second tone, or the places of a sheet
  std::vector<std::uint16_t> indices_;
  std::size_t count_ = 0;
  std::size_t indexCount_ = 0;
  unsigned needs_ = 0;
  unsigned ink_ = 0;
};

}  // namespace photic
