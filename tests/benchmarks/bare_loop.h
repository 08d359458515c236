#pragma once

#include <GLES2/gl2.h>

#include "appliance/render/outline.h"
#include "appliance/render/program.h"
#include "appliance/script/pool.h"

namespace photic {

// The least that draws a crowd: all its corners lie in one buffer for good, and each frame writes their
// colours and makes one call. It shares only the waves' arithmetic with a run.
class BareLoop {
 public:
  explicit BareLoop(const Pool& pool)
      : background_(pool.stage.background),
        gamma_(static_cast<float>(pool.stage.gamma)),
        program_(kVertex, std::string(pool.stage.dither ? "#define DITHER\n" : "") + kFragment) {
    std::vector<std::uint16_t> indices;
    for (const ScreenCue& cue : pool.at(0).screen) {
      const std::size_t first = vertices_.size();
      addCorners(cue.drawn, *pool.stage.mode);
      for (std::size_t corner = first + 2; corner < vertices_.size(); ++corner) {
        for (const std::size_t index : {first, corner - 1, corner})
          indices.push_back(static_cast<std::uint16_t>(index));
      }
      shapes_.push_back(
          {*cue.wave, vertices_.size() - first, valuesOf(cue.drawn.color), lightsOf(cue.drawn.color)});
    }
    indexCount_ = static_cast<GLsizei>(indices.size());
    glGenBuffers(2, buffers_.data());
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffers_[1]);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, 2L * indexCount_, indices.data(), GL_STATIC_DRAW);
    glBindBuffer(GL_ARRAY_BUFFER, buffers_[0]);
    glBufferData(GL_ARRAY_BUFFER, bytes(), nullptr, GL_STREAM_DRAW);
    // The colour comes first, so that the other attribute has the number 1.
    glVertexAttribPointer(0, 4, GL_FLOAT, GL_FALSE, sizeof(Vertex), nullptr);
    glVertexAttribPointer(1, 2, GL_FLOAT, GL_FALSE, sizeof(Vertex),
                          reinterpret_cast<void*>(sizeof(Vec4)));  // NOLINT(performance-no-int-to-ptr)
    glEnableVertexAttribArray(0);
    glEnableVertexAttribArray(1);
    glDisable(GL_BLEND);
    glClearColor(dark_[0], dark_[1], dark_[2], 1);
  }
  ~BareLoop() {
    glDisableVertexAttribArray(1);
    glDeleteBuffers(2, buffers_.data());
  }
  BareLoop(const BareLoop&) = delete;
  BareLoop& operator=(const BareLoop&) = delete;

  void draw(std::int64_t frame) {
    Vertex* vertex = vertices_.data();
    for (const Shape& shape : shapes_) {
      const float level = shape.wave.level(frame);
      Vec4 color = level > 0 ? shape.lit : dark_;
      for (std::size_t c = 0; c < 3 && level > 0 && level < 1; ++c)
        color[c] = std::pow(darkLights_[c] + level * (shape.lights[c] - darkLights_[c]), 1 / gamma_);
      for (const Vertex* end = vertex + shape.corners; vertex != end; ++vertex) vertex->color = color;
    }
    glClear(GL_COLOR_BUFFER_BIT);
    glBufferSubData(GL_ARRAY_BUFFER, 0, bytes(), vertices_.data());
    glDrawElements(GL_TRIANGLES, indexCount_, GL_UNSIGNED_SHORT, nullptr);
  }

 private:
  static constexpr const char* kVertex = R"(
attribute vec4 corner;
attribute vec2 place;
varying vec4 color;
void main() { color = corner; gl_Position = vec4(place, 0.0, 1.0); })";
  static constexpr const char* kFragment = R"(
precision highp float;
varying vec4 color;
void main() {
  gl_FragColor = color;
#ifdef DITHER
  float threshold = clamp(fract(dot(gl_FragCoord.xy, vec2(0.7548776662, 0.5698402910))), 0.01, 0.99);
  gl_FragColor.rgb = floor(255.0 * color.rgb + threshold) / 255.0;
#endif
})";

  struct Vertex {
    Vec4 color;
    float x;
    float y;
  };
  struct Shape {
    FrameWave wave;
    std::size_t corners;
    Vec4 lit;
    Vec4 lights;
  };

  static Vec4 valuesOf(Color color) {
    return vec4(color.red / 255.0, color.green / 255.0, color.blue / 255.0, 1);
  }
  Vec4 lightsOf(Color color) const {
    Vec4 lights = valuesOf(color);
    for (float& part : lights) part = std::pow(part, gamma_);
    return lights;
  }
  GLsizeiptr bytes() const { return static_cast<GLsizeiptr>(vertices_.size() * sizeof(Vertex)); }

  void addCorners(const Stimulus& stimulus, const DisplayMode& mode) {
    const Box box = boxAround(stimulus.center, stimulus.width, stimulus.height);
    const auto add = [&](Point place) {
      const Point at = box.at(place);
      vertices_.push_back({{},
                           static_cast<float>(2 * at.x / mode.width - 1),
                           static_cast<float>(1 - 2 * at.y / mode.height)});
    };
    if (stimulus.type == StimulusType::Triangle) {
      for (const Point corner : stimulus.corners) add(corner);
      return;
    }
    const std::array both = boxAndCircle();
    const std::span<const Vec4> all = both;
    for (const Vec4& corner :
         stimulus.type == StimulusType::Circle ? all.subspan(kBoxCorners) : all.first(kBoxCorners))
      add({corner[0], corner[1]});
  }

  Color background_;
  float gamma_;
  Vec4 dark_ = valuesOf(background_);
  Vec4 darkLights_ = lightsOf(background_);
  Program program_;
  std::vector<Shape> shapes_;
  std::vector<Vertex> vertices_;
  std::array<GLuint, 2> buffers_{};
  GLsizei indexCount_ = 0;
};

}  // namespace photic
