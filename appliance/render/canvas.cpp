#include "appliance/render/canvas.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <optional>
#include <utility>

#include "appliance/render/shaders.h"
#include "appliance/script/dots.h"
#include "core/error.h"

namespace photic {
namespace {

// The kinds of Shading from Grating on follow kShaded.
enum Shader { kPaint, kMix, kShaded, kShaderCount = kShaded + shaders::kShadeKinds.size() };

constexpr GLenum kCurveUnit = GL_TEXTURE2;
// Larger texts would waste much of a shared texture, and few of them fit on a screen.
constexpr BitmapSize kLargestSharedInk{512, 256, 1};
constexpr int kMostInkPages = 2;

// For what is drawn by itself.
struct LoneProgram : Program {
  LoneProgram(const char* vertex, const std::string& fragment) : Program(vertex, fragment) {
    glUniform1i(find("offTexture"), 1);
    glUniform1i(find("curve"), kCurveUnit - GL_TEXTURE0);
  }

  struct Side {
    GLint color = -1;
    GLint sheet = -1;
    GLenum unit = 0;
  };
  GLint box = find("box");
  Side on{find("on"), find("onSheet"), GL_TEXTURE0};
  Side off{find("off"), find("offSheet"), GL_TEXTURE1};
  GLint pair = find("pair");
  GLint pattern = find("pattern");
  GLint rotation = find("rotation");
  GLint first = find("first");
  GLint second = find("second");
  GLint opacity = find("opacity");
};

void setFour(GLint uniform, double a, double b, double c, double d) {
  glUniform4fv(uniform, 1, vec4(a, b, c, d).data());
}

void setPaint(const LoneProgram::Side& side, const Paint& paint) {
  const std::array places = paint.sheet.places();
  glUniform4fv(side.sheet, 2, reinterpret_cast<const float*>(places.data()));
  glUniform4f(side.color, paint.tint.red / 255.0F, paint.tint.green / 255.0F, paint.tint.blue / 255.0F,
              paint.gain);
  glActiveTexture(side.unit);
  glBindTexture(GL_TEXTURE_2D, paint.sheet.texture);
}

GLenum formatOf(int channels) { return channels == 1 ? GL_ALPHA : GL_RGBA; }

// As the shaders have it.
float aboveBlack(float light, const MonitorCurve& curve) {
  return std::max(0.0F, (light - curve.darkest()) / std::max(1 - curve.darkest(), 1e-9F));
}

Bitmap curveTable(const MonitorCurve& curve) {
  Bitmap table(shaders::kCurveWidth, 2, 4);
  const auto lookUp = [&](int row, int step) {
    const float share = static_cast<float>(std::min(step, shaders::kCurveSteps)) / shaders::kCurveSteps;
    return row == 0 ? std::sqrt(aboveBlack(curve.lightAt(255 * share), curve))
                    : curve.valueFor(std::lerp(curve.darkest(), 1.0F, share * share)) / 255;
  };
  for (int row = 0; row < table.height; ++row) {
    for (int step = 0; step < table.width; ++step) {
      std::uint8_t* texel = &table.bytes[table.offset(step, row)];
      for (const int end : {step, step + 1}) {
        const long number = std::lround(65535 * lookUp(row, end));
        *texel++ = static_cast<std::uint8_t>(number >> 8);
        *texel++ = static_cast<std::uint8_t>(number);
      }
    }
  }
  return table;
}

}  // namespace

struct Canvas::State {
  double width;
  double height;
  Color background;
  MonitorCurve curve;
  bool dither;
  ShapeBatch batch;
  GLuint buffer = 0;
  GLuint curveTexture = 0;
  std::vector<GLuint> textures;
  std::array<std::optional<LoneProgram>, kShaderCount> programs;
  std::vector<Vec4> dotCorners;
  // The texture that small texts are now put in.
  Sheet inkPage;
  SheetPacker inkPacker;
  int inkPages = 0;

  // The part of the screen that the scissors leave, a pixel wider all round. The simulated rig looks at one
  // spot at a time, and drawing all else for it would take most of its time.
  std::optional<Box> window;

  bool hides(const Box& box) const { return window && !box.meets(*window); }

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

  void setLight(GLint uniform, const Light& light) const {
    glUniform3f(uniform, aboveBlack(light.red, curve), aboveBlack(light.green, curve),
                aboveBlack(light.blue, curve));
  }

  ShapeBatch::Tone toneOf(const Light& light) const {
    const float red = curve.valueFor(light.red);
    if (light.green == light.red && light.blue == light.red) return {red, red, red, 1};
    return {red, curve.valueFor(light.green), curve.valueFor(light.blue), 1};
  }

  // Blending will add what shows through, so the background's part of that is taken off, as kShade does.
  ShapeBatch::Tone toneOf(const Light& light, float opacity) const {
    ShapeBatch::Tone tone = toneOf(mixOf(curve.lightOf(background), light, opacity));
    if (opacity == 1) return tone;
    const ShapeBatch::Tone ground = ShapeBatch::opaque(background);
    float through = std::floor(255 * (1 - opacity) + 0.5F);
    for (std::size_t c = 0; c < 3; ++c) {
      const float least = std::floor(tone[c] + (dither ? 0.01F : 0.5F));
      through = std::min(through, std::floor(255 * (least + 0.49F) / std::max(ground[c], 0.49F)));
    }
    through /= 255;
    for (std::size_t c = 0; c < 3; ++c) tone[c] -= std::floor(through * ground[c] + 0.5F);
    tone[3] = 1 - through;
    return tone;
  }

  ShapeBatch::Placement placementOf(const Box& box, const Outline& outline = {}) const {
    return ShapeBatch::placementOf(box, outline, {width, height});
  }

  void shadeInBatch(const Box& box, const Outline& outline, const Shading& shading) {
    const ShapeBatch::Placement placement =
        ShapeBatch::placementOf(box, outline, shading.rotation, {width, height});
    batch.shadeNext();
    const ShapeBatch::Tone first = toneOf(shading.tones.first, shading.opacity);
    if (shading.kind == Shading::Checks) {
      batch.addChecks(placement, shading.pattern, first, toneOf(shading.tones.second, shading.opacity));
    } else {
      batch.add(placement, outline.shape, first);
    }
  }

  const LoneProgram& use(Shader shader, const Box& box) {
    batch.draw();
    constexpr std::array kFragments{shaders::kPaint, shaders::kMix};
    if (!programs[shader])
      programs[shader].emplace(shaders::kVertex, std::string(shaders::kPrelude) + kFragments[shader]);
    const LoneProgram& program = *programs[shader];
    program.use();
    glEnable(GL_BLEND);
    setFour(program.box, 2 * box.left / width - 1, 1 - 2 * box.top / height, 2 * box.width / width,
            -2 * box.height / height);
    return program;
  }

  const LoneProgram& shadeProgram(Shading::Kind kind) {
    const auto number = static_cast<std::size_t>(kind - Shading::Grating);
    std::optional<LoneProgram>& program = programs[kShaded + number];
    if (program) return *program;
    program.emplace(
        shaders::kShadeVertex,
        fmt::format("{}{}{}{}{}{}{}", shaders::kShadeKinds[number], dither ? "#define DITHER\n" : "",
                    curve.isMeasured() ? "#define MEASURED\n" : "", shaders::kExactTexels, shaders::kPrelude,
                    shaders::kThreshold, shaders::kShade));
    glUniform2f(program->find("screen"), static_cast<float>(width), static_cast<float>(height));
    glUniform1f(program->find("gamma"), static_cast<float>(curve.gamma()));
    setLight(program->find("groundLight"), curve.lightOf(background));
    glUniform3f(program->find("groundValue"), background.red, background.green, background.blue);
    if (kind == Shading::Dots) dotCorners.reserve(6UL * kMostDots);
    return *program;
  }

  const LoneProgram& use(const Shading& shading, const Box& box) {
    batch.draw();
    const LoneProgram& program = shadeProgram(shading.kind);
    program.use();
    glEnable(GL_BLEND);
    const auto& [pivot, cos, sin] = shading.rotation;
    setFour(program.box, box.left - pivot.x, box.top - pivot.y, box.width, box.height);
    setFour(program.rotation, pivot.x, pivot.y, cos, sin);
    glUniform1f(program.opacity, shading.opacity);
    const auto& [scale, offset] = shading.pattern;
    setFour(program.pattern, scale.x, scale.y, offset.x, offset.y);
    setLight(program.first, shading.tones.first);
    setLight(program.second, shading.tones.second);
    return program;
  }

  static void drawCorners(std::span<const Vec4> corners) {
    glBindBuffer(GL_ARRAY_BUFFER, 0);
    glVertexAttribPointer(0, 4, GL_FLOAT, GL_FALSE, 0, corners.data());
    glDrawArrays(GL_TRIANGLES, 0, static_cast<GLsizei>(corners.size()));
  }

  void draw(const Outline& outline) const {
    if (outline.shape == FigureBody::Shape::Triangle) {
      const auto& [a, b, c] = *outline.corners;
      return drawCorners(std::array{vec4(a.x, a.y, 0, 0), vec4(b.x, b.y, 0, 0), vec4(c.x, c.y, 0, 0)});
    }
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glVertexAttribPointer(0, 4, GL_FLOAT, GL_FALSE, 0, nullptr);
    if (outline.shape == FigureBody::Shape::Box) return glDrawArrays(GL_TRIANGLE_FAN, 0, kBoxCorners);
    glDrawArrays(GL_TRIANGLE_FAN, kBoxCorners, kCircleCorners);
  }
};

Canvas::Canvas(const Scene& scene)
    : state_(new State{1.0 * scene.width, 1.0 * scene.height, scene.background,
                       MonitorCurve(scene.gamma, scene.luminances), scene.dither, ShapeBatch(scene)}) {
  const std::array corners = boxAndCircle();
  glGenBuffers(1, &state_->buffer);
  glBindBuffer(GL_ARRAY_BUFFER, state_->buffer);
  glBufferData(GL_ARRAY_BUFFER, sizeof(corners), corners.data(), GL_STATIC_DRAW);
  glDisable(GL_DITHER);
  glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  if (!state_->curve.isMeasured()) return;
  state_->curveTexture = addSheet(curveTable(state_->curve)).texture;
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
}

Canvas::~Canvas() {
  glUseProgram(0);
  glDeleteTextures(static_cast<GLsizei>(state_->textures.size()), state_->textures.data());
  glDeleteBuffers(1, &state_->buffer);
}

int Canvas::largestTexture() const {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  return largest;
}

unsigned Canvas::addTexture() {
  GLuint& texture = state_->textures.emplace_back();
  glGenTextures(1, &texture);
  return texture;
}

void Canvas::resize(unsigned texture, BitmapSize size) {
  glActiveTexture(GL_TEXTURE0);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  const GLenum format = formatOf(size.channels);
  glTexImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(format), size.width, size.height, 0, format,
               GL_UNSIGNED_BYTE, nullptr);
}

void Canvas::upload(unsigned texture, Pixel corner, const Bitmap& bitmap, int firstRow, int rows) {
  glActiveTexture(GL_TEXTURE0);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexSubImage2D(GL_TEXTURE_2D, 0, corner.x, corner.y + firstRow, bitmap.width, rows,
                  formatOf(bitmap.channels), GL_UNSIGNED_BYTE,
                  bitmap.bytes.data() + bitmap.offset(0, firstRow));
}

std::optional<Sheet> Canvas::roomForInk(int width, int height) {
  if (width > kLargestSharedInk.width || height > kLargestSharedInk.height) return std::nullopt;
  Sheet& page = state_->inkPage;
  std::optional<Box> area = state_->inkPages > 0 ? state_->inkPacker.place(width, height) : std::nullopt;
  if (!area && state_->inkPages < kMostInkPages) {
    ++state_->inkPages;
    page = {addTexture(), {SheetPacker::kSide, SheetPacker::kSide, 1}};
    resize(page.texture, page.size);
    state_->inkPacker = {};
    area = state_->inkPacker.place(width, height);
  }
  return area ? std::optional(Sheet{page.texture, page.size, *area}) : std::nullopt;
}

Sheet Canvas::addSheet(Bitmap bitmap) {
  if (const auto shared = bitmap.channels == 1 ? roomForInk(bitmap.width, bitmap.height) : std::nullopt) {
    upload(shared->texture, {shared->area.left, shared->area.top}, bitmap, 0, bitmap.height);
    return *shared;
  }
  bitmap = shrink(std::move(bitmap), largestTexture(), largestTexture(), state_->curve.gamma());
  const Sheet sheet{
      addTexture(), {bitmap.width, bitmap.height, bitmap.channels}, {0, 0, bitmap.width, bitmap.height}};
  resize(sheet.texture, sheet.size);
  upload(sheet.texture, {}, bitmap, 0, bitmap.height);
  return sheet;
}

void Canvas::clear() {
  glEnableVertexAttribArray(0);
  if (state_->curveTexture != 0) {
    glActiveTexture(kCurveUnit);
    glBindTexture(GL_TEXTURE_2D, state_->curveTexture);
    glActiveTexture(GL_TEXTURE0);
  }
  const Color color = state_->background;
  glClearColor(color.red / 255.0F, color.green / 255.0F, color.blue / 255.0F, 1);
  glClear(GL_COLOR_BUFFER_BIT);
  state_->findWindow();
}

bool Canvas::hides(const Box& box) const { return state_->hides(box); }

void Canvas::endFrame() { state_->batch.draw(); }

void Canvas::fill(const Box& box, const Outline& outline, Color color) {
  if (!hides(box))
    state_->batch.add(state_->placementOf(box, outline), outline.shape, ShapeBatch::opaque(color));
}

void Canvas::fill(const PlainShape& shape, const ShapeBatch::Tone& tone) {
  if (!state_->hides(shape.box)) state_->batch.add(shape.placement, shape.shape, tone);
}

void Canvas::fill(const PlainShape& shape, const Light& light) {
  if (hides(shape.box)) return;
  state_->batch.shadeNext();
  state_->batch.add(shape.placement, shape.shape, state_->toneOf(light));
}

void Canvas::checker(const Box& box, const Pattern& pattern, Color first, Color other) {
  if (hides(box)) return;
  state_->batch.addChecks(state_->placementOf(box), pattern, ShapeBatch::opaque(first),
                          ShapeBatch::opaque(other));
}

void Canvas::write(const Box& box, const Sheet& ink, Color color) {
  if (!hides(box)) state_->batch.addInk(state_->placementOf(box), ink, ShapeBatch::opaque(color));
}

void Canvas::paint(const Box& box, const Outline& outline, const Paint& paint) {
  if (hides(box)) return;
  setPaint(state_->use(kPaint, box).on, paint);
  state_->draw(outline);
}

void Canvas::mix(const Box& box, const Outline& outline, const Paint& off, const Paint& on, float level) {
  if (hides(box)) return;
  const LoneProgram& program = state_->use(kMix, box);
  setPaint(program.off, off);
  setPaint(program.on, on);
  glUniform2f(program.pair, level, static_cast<float>(state_->curve.gamma()));
  state_->draw(outline);
}

void Canvas::shade(const Box& box, const Outline& outline, const Shading& shading) {
  if (hides(shading.rotation.around(box))) return;
  if (shading.kind == Shading::Plain || shading.kind == Shading::Checks)
    return state_->shadeInBatch(box, outline, shading);
  const LoneProgram& program = state_->use(shading, box);
  if (shading.kind == Shading::Picture) {
    setPaint(program.off, shading.off);
    setPaint(program.on, shading.on);
    glUniform2f(program.pair, shading.level, shading.contrast);
  } else {
    glUniform2f(program.pair, shading.gaussian ? kGaussFall : 0, 0);
  }
  state_->draw(outline);
}

void Canvas::dots(std::span<const Point> centers, double size, const Shading& shading) {
  const auto reach = static_cast<float>(size / 2 + 0.5);
  const LoneProgram& program =
      state_->use({.kind = Shading::Dots, .opacity = shading.opacity, .tones = shading.tones}, {0, 0, 1, 1});
  glUniform2f(program.pair, reach, 0);
  std::vector<Vec4>& corners = state_->dotCorners;
  corners.clear();
  for (const Point center : centers) {
    if (state_->window && hides(boxAround(center, size + 3, size + 3))) continue;
    const auto x = static_cast<float>(center.x);
    const auto y = static_cast<float>(center.y);
    const auto corner = [&](float across, float down) {
      return std::array{x + across * reach, y + down * reach, x, y};
    };
    corners.insert(corners.end(), {corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, -1), corner(1, 1),
                                   corner(-1, 1)});
  }
  if (!corners.empty()) State::drawCorners(corners);
}

void Canvas::rehearse(const std::function<void()>& draw) {
  std::array<GLint, 4> view{};
  glGetIntegerv(GL_VIEWPORT, view.data());
  glViewport(0, 0, 4, 4);
  state_->batch.beginRehearsal();
  draw();
  state_->batch.endRehearsal();
  glViewport(view[0], view[1], view[2], view[3]);
}

void Canvas::finish() {
  glFinish();
  requireNoError();
}

void Canvas::requireNoError() {
  const GLenum error = glGetError();
  if (error == GL_OUT_OF_MEMORY) {
    throw Error("The GPU's memory cannot hold the experiment's images and texts. Use fewer or smaller ones.");
  }
  if (error != GL_NO_ERROR) throw Error(fmt::format("The graphics driver reported error {:#x}.", error));
}

}  // namespace photic
