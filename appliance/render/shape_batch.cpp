#include "appliance/render/shape_batch.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <utility>

#include "appliance/render/shaders.h"

namespace photic {
namespace {

constexpr int kCornersOfSlot = kBoxCorners + kCircleCorners;
// GLES2's indices have 16 bits.
constexpr int kMostSlots = 480;
static_assert(kMostSlots * kCornersOfSlot < 65535);
constexpr int kVectorsOfSlot = 3;
constexpr int kVectorsOfDetail = 2;
constexpr int kSpareVectors = 8;

// The triangles of an outline. The list is padded, so that the compiler copies eight indices at a time.
template <std::size_t Triangles>
struct Fan {
  static constexpr std::size_t kPadded = (3 * Triangles + 7) / 8 * 8;
  std::array<std::uint16_t, kPadded> indices{};

  constexpr explicit Fan(std::size_t first) {
    for (std::size_t i = 0; i < 3 * Triangles; ++i)
      indices[i] = static_cast<std::uint16_t>(first + (i % 3 == 0 ? 0 : i / 3 + i % 3));
  }

  // Returns how many of them count.
  std::size_t write(std::uint16_t* __restrict to, std::uint16_t base) const {
    for (std::size_t i = 0; i < kPadded; ++i) to[i] = static_cast<std::uint16_t>(base + indices[i]);
    return 3 * Triangles;
  }
};
constexpr Fan<1> kTriangleFan(0);
constexpr Fan<kBoxCorners - 2> kBoxFan(0);
constexpr Fan<kCircleCorners - 2> kCircleFan(kBoxCorners);

std::size_t slotsOfGpu() {
  GLint vectors = 0;
  glGetIntegerv(GL_MAX_VERTEX_UNIFORM_VECTORS, &vectors);
  return std::clamp((vectors - kSpareVectors) / (kVectorsOfSlot + kVectorsOfDetail), 1, kMostSlots);
}

// The point from which an outline is laid out, and its two sides, in pixels. A triangle is the half of a box
// that holds the corners (0, 0), (1, 0) and (1, 1).
std::array<Point, 3> spanOf(const Box& box, const Outline& outline) {
  if (outline.shape != FigureBody::Shape::Triangle)
    return {{{1.0 * box.left, 1.0 * box.top}, {1.0 * box.width, 0}, {0, 1.0 * box.height}}};
  const auto& [a, b, c] = *outline.corners;
  return {box.at(a), Point{(b.x - a.x) * box.width, (b.y - a.y) * box.height},
          Point{(c.x - b.x) * box.width, (c.y - b.y) * box.height}};
}

ShapeBatch::Placement inClipSpace(const std::array<Point, 3>& span, Point screen) {
  const auto& [origin, across, down] = span;
  const Point half{screen.x / 2, -screen.y / 2};
  return {vec4(across.x / half.x, across.y / half.y, down.x / half.x, down.y / half.y),
          vec4(origin.x / half.x - 1, origin.y / half.y + 1, 0, 0)};
}

}  // namespace

ShapeBatch::ShapeBatch(const Scene& scene)
    : screen_{1.0 * scene.width, 1.0 * scene.height},
      dither_(scene.dither),
      room_(slotsOfGpu()),
      slots_(room_),
      details_(room_),
      indices_(room_ * kCircleFan.indices.size()) {
  const std::array own = boxAndCircle();
  std::vector<Vec4> corners;
  corners.reserve(room_ * own.size());
  for (std::size_t slot = 0; slot < room_; ++slot) {
    for (const Vec4& corner : own) corners.push_back({corner[0], corner[1], static_cast<float>(slot)});
  }
  glGenBuffers(1, &buffer_);
  glBindBuffer(GL_ARRAY_BUFFER, buffer_);
  glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(corners.size() * sizeof(Vec4)), corners.data(),
               GL_STATIC_DRAW);
}

ShapeBatch::~ShapeBatch() { glDeleteBuffers(1, &buffer_); }

ShapeBatch::Placement ShapeBatch::placementOf(const Box& box, const Outline& outline, Point screen) {
  return inClipSpace(spanOf(box, outline), screen);
}

ShapeBatch::Placement ShapeBatch::placementOf(const Box& box, const Outline& outline,
                                              const Rotation& rotation, Point screen) {
  const auto [origin, across, down] = spanOf(box, outline);
  const Rotation turn{{}, rotation.cos, rotation.sin};
  return inClipSpace({rotation.of(origin), turn.of(across), turn.of(down)}, screen);
}

void ShapeBatch::add(const Placement& placement, FigureBody::Shape shape, const Tone& tone) {
  std::uint16_t* to = indices_.data() + indexCount_;
  const auto base = static_cast<std::uint16_t>(count_ * kCornersOfSlot);
  *(slots_.data() + count_) = {placement, tone};
  indexCount_ += shape == FigureBody::Shape::Box       ? kBoxFan.write(to, base)
                 : shape == FigureBody::Shape::Ellipse ? kCircleFan.write(to, base)
                                                       : kTriangleFan.write(to, base);
  if (++count_ == room_) draw();
}

void ShapeBatch::addChecks(Placement placement, const Pattern& pattern, const Tone& first,
                           const Tone& second) {
  placement.origin[2] = 1;
  details_[count_] = {vec4(pattern.scale.x, pattern.scale.y, pattern.offset.x, pattern.offset.y), second};
  needs_ |= kChecks;
  add(placement, FigureBody::Shape::Box, first);
}

void ShapeBatch::addInk(Placement placement, const Sheet& ink, const Tone& tone) {
  if ((needs_ & kInk) != 0 && ink.texture != ink_) draw();
  placement.origin[3] = 1;
  details_[count_] = ink.places();
  ink_ = ink.texture;
  needs_ |= kInk;
  add(placement, FigureBody::Shape::Box, tone);
}

const ShapeBatch::Shader& ShapeBatch::shaderFor(unsigned needs) {
  std::optional<Shader>& shader = shaders_[needs];
  if (shader) return *shader;
  const auto ifNeeded = [&](Need need, const char* line) { return (needs & need) != 0 ? line : ""; };
  const std::string head =
      fmt::format("#define SLOTS {}\n{}{}{}{}{}", room_, dither_ ? "#define DITHER\n" : "",
                  ifNeeded(kShades, "#define SHADES\n"), ifNeeded(kChecks, "#define CHECKS\n"),
                  ifNeeded(kInk, "#define INK\n"), shaders::kBatchVaryings);
  shader.emplace(head + shaders::kBatchVertex, head + shaders::kThreshold + shaders::kBatch);
  glUniform2f(shader->find("screen"), static_cast<float>(screen_.x), static_cast<float>(screen_.y));
  return *shader;
}

void ShapeBatch::draw() {
  if (count_ == 0) return;
  const Shader& shader = shaderFor(needs_);
  const auto count = static_cast<GLsizei>(count_);
  shader.use();
  ((needs_ & (kShades | kInk)) != 0 ? glEnable : glDisable)(GL_BLEND);
  static_assert(sizeof(Slot) == kVectorsOfSlot * sizeof(Vec4));
  glUniform4fv(shader.slots, kVectorsOfSlot * count, reinterpret_cast<const float*>(slots_.data()));
  if ((needs_ & (kChecks | kInk)) != 0)
    glUniform4fv(shader.details, kVectorsOfDetail * count, reinterpret_cast<const float*>(details_.data()));
  if ((needs_ & kInk) != 0) {
    glActiveTexture(GL_TEXTURE0);
    glBindTexture(GL_TEXTURE_2D, ink_);
    if (rehearsed_) rehearsed_->inks.insert(ink_);
  }
  if (rehearsed_) rehearsed_->needs |= needs_;
  glBindBuffer(GL_ARRAY_BUFFER, buffer_);
  glVertexAttribPointer(0, 4, GL_FLOAT, GL_FALSE, 0, nullptr);
  glDrawElements(GL_TRIANGLES, static_cast<GLsizei>(indexCount_), GL_UNSIGNED_SHORT, indices_.data());
  count_ = indexCount_ = needs_ = 0;
}

void ShapeBatch::beginRehearsal() { rehearsed_ = Rehearsed(); }

// A driver may compile a shader anew for each kind of texture.
void ShapeBatch::endRehearsal() {
  draw();
  const Rehearsed seen = std::exchange(rehearsed_, std::nullopt).value_or(Rehearsed());
  for (unsigned needs = 0; needs <= kAllNeeds; ++needs) {
    if ((needs & ~seen.needs) != 0) continue;
    for (const unsigned ink : (needs & kInk) != 0 ? seen.inks : std::set{0U}) {
      needs_ = needs;
      ink_ = ink;
      add({{2, 0, 0, 2}, {-1, -1}}, FigureBody::Shape::Box, {});
      draw();
    }
  }
}

}  // namespace photic
