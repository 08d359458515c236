#pragma once

#include <array>

// The canvas's GLSL. ScreenLight does the same arithmetic, and a test holds the two together.
namespace photic::shaders {

// Steps by the plastic number's two ratios spread the thresholds evenly along any line. The margins keep a
// whole value whole despite rounding.
inline constexpr const char* kThreshold = R"(
float threshold(vec2 at) {
#ifdef DITHER
  return clamp(fract(dot(at, vec2(0.7548776662, 0.5698402910))), 0.01, 0.99);
#else
  return 0.5;
#endif
}
)";

// ShapeBatch's. The kind is (1, 0) for checks, whose details are their pattern and their second tone, and (0,
// 1) for ink, whose details are the places of its sheet.
inline constexpr const char* kBatchVaryings = R"(
precision highp float;
varying vec4 tone;
#ifdef SHADES
varying vec2 pixel;
#endif
#if defined(CHECKS) || defined(INK)
varying vec2 kind;
varying vec2 place;
varying vec4 detail;
varying vec4 secondDetail;
#endif
)";

// A corner's third number is its slot.
inline constexpr const char* kBatchVertex = R"(
attribute vec4 corner;
uniform vec4 slots[3 * SLOTS];
#if defined(CHECKS) || defined(INK)
uniform vec4 details[2 * SLOTS];
#endif
uniform vec2 screen;
void main() {
  int slot = int(corner.z);
  vec4 sides = slots[3 * slot];
  vec4 origin = slots[3 * slot + 1];
  vec2 at = origin.xy + corner.x * sides.xy + corner.y * sides.zw;
  gl_Position = vec4(at, 0.0, 1.0);
  tone = slots[3 * slot + 2];
#ifdef SHADES
  pixel = (0.5 + vec2(0.5, -0.5) * at) * screen;
#endif
#if defined(CHECKS) || defined(INK)
  kind = origin.zw;
  place = corner.xy;
  detail = details[2 * slot];
  secondDetail = details[2 * slot + 1];
#endif
})";

// The nudge decides for a pixel whose centre lies exactly on the edge of a square, where rounding would fray
// it.
inline constexpr const char* kBatch = R"(
uniform sampler2D ink;
void main() {
  vec4 color = tone;
#ifdef CHECKS
  vec2 square = min(floor((max(place, 0.0) + 0.00001) * detail.xy + detail.zw), ceil(detail.xy - 0.0001) - 1.0);
  if (kind.x > 0.5 && mod(square.x + square.y, 2.0) > 0.5) color = secondDetail;
#endif
#ifdef SHADES
  color.rgb = floor(color.rgb + threshold(floor(pixel) + 0.5));
#endif
  color.rgb /= 255.0;
#ifdef INK
  float cover = texture2D(ink, clamp(detail.xy + place * detail.zw, secondDetail.xy, secondDetail.zw)).a;
  if (kind.y > 0.5) color *= cover;
#endif
  gl_FragColor = color;
})";

// The rest are for what is drawn by itself.
inline constexpr const char* kVertex = R"(
attribute vec4 corner;
uniform vec4 box;
varying vec2 place;
void main() {
  place = corner.xy;
  gl_Position = vec4(box.xy + corner.xy * box.zw, 0.0, 1.0);
})";

// A sheet is the offset and the size of its area, and the first and the last place that may be read.
inline constexpr const char* kPrelude = R"(
precision highp float;
uniform vec4 on;
uniform vec4 off;
uniform vec2 pair;
uniform vec4 pattern;
uniform sampler2D onTexture;
uniform sampler2D offTexture;
uniform vec4 onSheet[2];
uniform vec4 offSheet[2];

vec4 painted(vec4 texel, vec4 paint) { return vec4(texel.rgb * paint.a + texel.a * paint.rgb, texel.a); }
vec2 within(vec2 at, vec4 area, vec4 limits) { return clamp(area.xy + at * area.zw, limits.xy, limits.zw); }
vec4 onAt(vec2 at) { return painted(texture2D(onTexture, within(at, onSheet[0], onSheet[1])), on); }
vec4 offAt(vec2 at) { return painted(texture2D(offTexture, within(at, offSheet[0], offSheet[1])), off); }
vec3 power(vec3 value, float exponent) { return pow(max(value, 1e-12), vec3(exponent)); }
)";

inline constexpr const char* kPaint = R"(
varying vec2 place;
void main() { gl_FragColor = onAt(place); })";

inline constexpr const char* kMix = R"(
varying vec2 place;
void main() {
  float level = pair.x;
  float gamma = pair.y;
  vec4 from = offAt(place);
  vec4 to = onAt(place);
  vec3 light = mix(power(max(from.rgb, 0.000001), gamma), power(max(to.rgb, 0.000001), gamma), level);
  gl_FragColor = vec4(power(max(light, 0.000001), 1.0 / gamma), mix(from.a, to.a, level));
})";

// The box is in pixels from the pivot. The rotation is that pivot, with the angle's cosine and sine.
inline constexpr const char* kShadeVertex = R"(
attribute vec4 corner;
uniform vec4 box;
uniform vec4 rotation;
uniform vec2 screen;
varying vec2 pixel;
varying vec2 middle;
void main() {
  vec2 from = box.xy + corner.xy * box.zw;
  pixel = rotation.xy + vec2(rotation.z * from.x - rotation.w * from.y, rotation.w * from.x + rotation.z * from.y);
  middle = corner.zw;
  gl_Position = vec4(2.0 * pixel.x / screen.x - 1.0, 1.0 - 2.0 * pixel.y / screen.y, 0.0, 1.0);
})";

// A texel would otherwise be a float of 16 bits, whose error the dither would show.
inline constexpr const char* kExactTexels = "precision highp sampler2D;\n";

// In the order of Shading::Kind, from Grating.
inline constexpr std::array kShadeKinds{"#define GRATING\n", "#define PICTURE\n", "#define DOTS\n"};

// A measured curve is a texture of this width with two rows: from values to the root of light, and back. Each
// texel holds both ends of one step, in 16 bits each.
inline constexpr int kCurveWidth = 1024;
inline constexpr int kCurveSteps = 4 * 255;

// Light is 0 for black and 1 for white, and values are 0 to 255.
inline constexpr const char* kShade = R"(
uniform vec4 box;
uniform vec4 rotation;
uniform vec3 groundLight;
uniform vec3 groundValue;
uniform vec3 first;
uniform vec3 second;
uniform float opacity;
uniform float gamma;
uniform sampler2D curve;
varying vec2 pixel;
varying vec2 middle;

#ifdef MEASURED
float lookUp(float share, float row) {
  float at = clamp(share, 0.0, 1.0) * 1020.0;
  vec4 ends = floor(255.0 * texture2D(curve, vec2((floor(at) + 0.5) / 1024.0, row)) + 0.5);
  return dot(mix(ends.xy, ends.zw, fract(at)), vec2(256.0, 1.0) / 65535.0);
}
vec3 lookUpAll(vec3 shares, float row) {
  return vec3(lookUp(shares.r, row), lookUp(shares.g, row), lookUp(shares.b, row));
}
vec3 lightOf(vec3 value) {
  vec3 root = lookUpAll(value / 255.0, 0.25);
  return root * root;
}
vec3 valueOf(vec3 light) { return 255.0 * lookUpAll(sqrt(max(light, 1e-12)), 0.75); }
#else
vec3 lightOf(vec3 value) { return power(value / 255.0, gamma); }
vec3 valueOf(vec3 light) { return 255.0 * power(light, 1.0 / gamma); }
#endif

vec3 overGround(vec4 texel) { return lightOf(255.0 * texel.rgb + (1.0 - texel.a) * groundValue); }

void main() {
  vec2 at = floor(pixel) + 0.5;
  vec2 from = at - rotation.xy;
  vec2 upright = vec2(rotation.z * from.x + rotation.w * from.y, rotation.z * from.y - rotation.w * from.x);
  vec2 place = (upright - box.xy) / box.zw;
  float cover = opacity;

#if defined(GRATING)
  float wave = 0.5 + 0.5 * sin(6.2831853072 * fract(place.x * pattern.x + pattern.z));
  cover *= exp(-pair.x * dot(place - 0.5, place - 0.5));
  vec3 value = valueOf(mix(groundLight, mix(second, first, wave), cover));
#elif defined(PICTURE)
  vec4 dark = offAt(place);
  vec4 lit = onAt(place);
  vec3 value = valueOf(mix(groundLight, mix(overGround(dark), overGround(lit), pair.x), cover * pair.y));
  cover *= mix(dark.a, lit.a, pair.x);
#else
  cover *= clamp(pair.x - distance(at, middle), 0.0, 1.0);
  vec3 value = valueOf(mix(groundLight, first, cover));
#endif

  // Blending will add what shows through, so the background's part of that is taken off here.
  value = min(floor(value + threshold(at)), 255.0);
  vec3 most = floor(255.0 * (value + 0.49) / max(groundValue, 0.49));
  float through = min(floor(255.0 * (1.0 - cover) + 0.5), min(most.r, min(most.g, most.b))) / 255.0;
  gl_FragColor = vec4((value - floor(through * groundValue + 0.5)) / 255.0, 1.0 - through);
})";

}  // namespace photic::shaders
