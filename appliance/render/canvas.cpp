#include "appliance/render/canvas.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <optional>
#include <utility>

#include "core/error.h"

namespace photic {
namespace {

constexpr const char* kVertexShader = R"(
attribute vec2 corner;
uniform vec4 box;
varying vec2 place;
void main() {
  place = corner;
  gl_Position = vec4(box.xy + corner * box.zw, 0.0, 1.0);
})";

constexpr const char* kFragmentPrelude = R"(
precision highp float;
varying vec2 place;
uniform vec4 on;
uniform vec4 off;
uniform vec2 pair;
uniform sampler2D onTexture;
uniform sampler2D offTexture;
vec4 painted(vec4 texel, vec4 paint) { return vec4(texel.rgb * paint.a + texel.a * paint.rgb, texel.a); }
)";

enum Shader { kFill, kChecker, kPaint, kMix, kShaderCount };

constexpr std::array<const char*, kShaderCount> kFragmentShaders{
    "void main() { gl_FragColor = on; }",

    // The nudge decides for a pixel whose centre lies exactly on an edge, where rounding would fray it.
    R"(void main() {
      vec2 square = min(floor((place + 0.00001) * pair), pair - 1.0);
      gl_FragColor = mod(square.x + square.y, 2.0) < 0.5 ? on : off;
    })",

    "void main() { gl_FragColor = painted(texture2D(onTexture, place), on); }",

    R"(vec3 power(vec3 value, float exponent) { return pow(max(value, 0.000001), vec3(exponent)); }
    void main() {
      float level = pair.x;
      float gamma = pair.y;
      vec4 from = painted(texture2D(offTexture, place), off);
      vec4 to = painted(texture2D(onTexture, place), on);
      vec3 light = mix(power(from.rgb, gamma), power(to.rgb, gamma), level);
      gl_FragColor = vec4(power(light, 1.0 / gamma), mix(from.a, to.a, level));
    })"};

class Program {
 public:
  explicit Program(Shader shader) : id(glCreateProgram()) {
    attach(GL_VERTEX_SHADER, "", kVertexShader);
    attach(GL_FRAGMENT_SHADER, kFragmentPrelude, kFragmentShaders[shader]);
    glBindAttribLocation(id, 0, "corner");
    glLinkProgram(id);
    GLint linked = GL_FALSE;
    glGetProgramiv(id, GL_LINK_STATUS, &linked);
    if (!linked) {
      std::array<char, 512> log{};
      glGetProgramInfoLog(id, log.size(), nullptr, log.data());
      glDeleteProgram(id);
      throw Error(fmt::format("The graphics driver refused a shader: {}", log.data()));
    }
    glUseProgram(id);
    glUniform1i(glGetUniformLocation(id, "offTexture"), 1);
    box = glGetUniformLocation(id, "box");
    on = glGetUniformLocation(id, "on");
    off = glGetUniformLocation(id, "off");
    pair = glGetUniformLocation(id, "pair");
  }
  ~Program() { glDeleteProgram(id); }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  GLuint id;
  GLint box = -1;
  GLint on = -1;
  GLint off = -1;
  GLint pair = -1;

 private:
  void attach(GLenum stage, const char* prelude, const char* body) const {
    const GLuint shader = glCreateShader(stage);
    const std::array<const char*, 2> sources{prelude, body};
    glShaderSource(shader, sources.size(), sources.data(), nullptr);
    glCompileShader(shader);
    glAttachShader(id, shader);
    glDeleteShader(shader);
  }
};

void setColor(GLint uniform, Rgb color, float fourth = 1) {
  glUniform4f(uniform, color[0], color[1], color[2], fourth);
}

void setPaint(GLint uniform, GLenum unit, const Paint& paint) {
  setColor(uniform, paint.tint, paint.gain);
  glActiveTexture(unit);
  glBindTexture(GL_TEXTURE_2D, paint.texture);
}

void drawOutline(Outline outline) { glDrawArrays(GL_TRIANGLE_FAN, outline.first, outline.count); }

}  // namespace

struct Canvas::State {
  double width = 0;
  double height = 0;
  double gamma = 1;
  std::vector<float> corners{0, 0, 1, 0, 1, 1, 0, 1};
  std::size_t cornersUploaded = 0;
  GLuint buffer = 0;
  std::vector<GLuint> textures;
  std::array<std::optional<Program>, kShaderCount> programs;

  // The part of the screen that the scissors leave, a pixel wider all round. The simulated rig looks at one
  // spot at a time, and drawing all else for it would take most of its time.
  std::optional<Box> window;

  void findWindow() {
    window.reset();
    if (glIsEnabled(GL_SCISSOR_TEST) == GL_FALSE) return;
    std::array<GLint, 4> view{};
    std::array<GLint, 4> cut{};
    glGetIntegerv(GL_VIEWPORT, view.data());
    glGetIntegerv(GL_SCISSOR_BOX, cut.data());
    const double across = width / view[2];
    const double down = height / view[3];
    window = boxAround(
        {(cut[0] + cut[2] / 2.0 - view[0]) * across, height - (cut[1] + cut[3] / 2.0 - view[1]) * down},
        cut[2] * across + 2, cut[3] * down + 2);
  }

  bool hides(const Box& box) const {
    return window && (box.right() <= window->left || box.left >= window->right() ||
                      box.bottom() <= window->top || box.top >= window->bottom());
  }

  const Program& use(Shader shader, const Box& box) {
    if (!programs[shader]) programs[shader].emplace(shader);
    const Program& program = *programs[shader];
    glUseProgram(program.id);
    (shader == kPaint || shader == kMix ? glEnable : glDisable)(GL_BLEND);
    glUniform4f(program.box, static_cast<float>(2 * box.left / width - 1),
                static_cast<float>(1 - 2 * box.top / height), static_cast<float>(2 * box.width / width),
                static_cast<float>(-2 * box.height / height));
    return program;
  }
};

Canvas::Canvas(int width, int height, double gamma) : state_(std::make_unique<State>()) {
  state_->width = width;
  state_->height = height;
  state_->gamma = gamma;
  glGenBuffers(1, &state_->buffer);
  glDisable(GL_DITHER);
  glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
}

Canvas::~Canvas() {
  glUseProgram(0);
  glDeleteTextures(static_cast<GLsizei>(state_->textures.size()), state_->textures.data());
  glDeleteBuffers(1, &state_->buffer);
}

Outline Canvas::addOutline(std::span<const Point> corners) {
  const Outline outline{static_cast<int>(state_->corners.size() / 2), static_cast<int>(corners.size())};
  for (const Point& corner : corners) {
    state_->corners.push_back(static_cast<float>(corner.x));
    state_->corners.push_back(static_cast<float>(corner.y));
  }
  return outline;
}

unsigned Canvas::addTexture(Bitmap bitmap) {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  bitmap = shrink(std::move(bitmap), largest, largest, state_->gamma);

  GLuint& texture = state_->textures.emplace_back();
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  const GLenum format = bitmap.channels == 1 ? GL_ALPHA : GL_RGBA;
  glTexImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(format), bitmap.width, bitmap.height, 0, format,
               GL_UNSIGNED_BYTE, bitmap.bytes.data());
  return texture;
}

void Canvas::clear(Rgb color) {
  glBindBuffer(GL_ARRAY_BUFFER, state_->buffer);
  if (const std::size_t count = state_->corners.size();
      std::exchange(state_->cornersUploaded, count) != count) {
    glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(count * sizeof(float)), state_->corners.data(),
                 GL_STATIC_DRAW);
  }
  glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, nullptr);
  glEnableVertexAttribArray(0);
  glClearColor(color[0], color[1], color[2], 1);
  glClear(GL_COLOR_BUFFER_BIT);
  state_->findWindow();
}

void Canvas::fill(const Box& box, Outline outline, Rgb color) {
  if (state_->hides(box)) return;
  setColor(state_->use(kFill, box).on, color);
  drawOutline(outline);
}

void Canvas::checker(const Box& box, int columns, int rows, Rgb topLeft, Rgb other) {
  if (state_->hides(box)) return;
  const Program& program = state_->use(kChecker, box);
  setColor(program.on, topLeft);
  setColor(program.off, other);
  glUniform2f(program.pair, static_cast<float>(columns), static_cast<float>(rows));
  drawOutline({});
}

void Canvas::paint(const Box& box, Outline outline, const Paint& paint) {
  if (state_->hides(box)) return;
  setPaint(state_->use(kPaint, box).on, GL_TEXTURE0, paint);
  drawOutline(outline);
}

void Canvas::mix(const Box& box, Outline outline, const Paint& off, const Paint& on, float level) {
  if (state_->hides(box)) return;
  const Program& program = state_->use(kMix, box);
  setPaint(program.off, GL_TEXTURE1, off);
  setPaint(program.on, GL_TEXTURE0, on);
  glUniform2f(program.pair, level, static_cast<float>(state_->gamma));
  drawOutline(outline);
}

void Canvas::finish() {
  glFinish();
  const GLenum error = glGetError();
  if (error == GL_OUT_OF_MEMORY) {
    throw Error("The GPU's memory cannot hold the experiment's images and texts. Use fewer or smaller ones.");
  }
  if (error != GL_NO_ERROR) throw Error(fmt::format("The graphics driver reported error {:#x}.", error));
}

}  // namespace photic
