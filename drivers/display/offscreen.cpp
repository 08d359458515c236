#include "drivers/display/offscreen.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "core/error.h"
#include "drivers/display/egl_context.h"

// After egl.h, whose types it uses.
#include <EGL/eglext.h>

namespace photic {
namespace {

// Picks Mesa's software device by name. Forcing it through the environment would also take the GPU away
// from a real display in the same process.
EGLDisplay openSoftwareDisplay() {
  const auto queryDevices =
      reinterpret_cast<PFNEGLQUERYDEVICESEXTPROC>(eglGetProcAddress("eglQueryDevicesEXT"));
  const auto queryString =
      reinterpret_cast<PFNEGLQUERYDEVICESTRINGEXTPROC>(eglGetProcAddress("eglQueryDeviceStringEXT"));
  std::array<EGLDeviceEXT, 32> devices{};
  EGLint count = 0;
  if (queryDevices && queryString) queryDevices(devices.size(), devices.data(), &count);
  for (EGLDeviceEXT device : std::span(devices).first(count)) {
    const char* extensions = queryString(device, EGL_EXTENSIONS);
    if (!extensions || std::string_view(extensions).find("EGL_MESA_device_software") == std::string::npos) {
      continue;
    }
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, nullptr);
    if (eglInitialize(display, nullptr, nullptr)) return display;
  }
  throw Error("Mesa's software renderer is missing. Install the packages libegl-mesa0 and libgl1-mesa-dri.");
}

// EGL has one for the whole process, so it is never terminated.
EGLDisplay softwareDisplay() {
  static const EGLDisplay display = openSoftwareDisplay();
  return display;
}

GLuint bindNewTarget(int width, int height) {
  GLuint texture = 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
  glBindTexture(GL_TEXTURE_2D, 0);
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    throw Error(fmt::format("Cannot draw a picture of {} x {} pixels.", width, height));
  }
  return framebuffer;
}

}  // namespace

struct Offscreen::State {
  struct Target {
    int width = 0;
    int height = 0;
    GLuint framebuffer = 0;
  };
  std::vector<Target> targets;
  Target target;
  EglContext context{softwareDisplay(), EGL_NO_CONFIG_KHR};  // the target goes with it
};

Offscreen::Offscreen(int width, int height) : state_(std::make_unique<State>()) {
  attach();
  useTarget(addTarget(width, height));
  detach();
}

Offscreen::~Offscreen() = default;

void Offscreen::attach() {
  state_->context.attach(EGL_NO_SURFACE);
  glDisable(GL_SCISSOR_TEST);
  glViewport(0, 0, state_->target.width, state_->target.height);
}

void Offscreen::detach() noexcept { state_->context.detach(); }

std::size_t Offscreen::addTarget(int width, int height) {
  state_->targets.push_back({width, height, bindNewTarget(width, height)});
  glBindFramebuffer(GL_FRAMEBUFFER, state_->target.framebuffer);
  return state_->targets.size() - 1;
}

void Offscreen::useTarget(std::size_t target) {
  state_->target = state_->targets.at(target);
  glDisable(GL_SCISSOR_TEST);
  glBindFramebuffer(GL_FRAMEBUFFER, state_->target.framebuffer);
  glViewport(0, 0, state_->target.width, state_->target.height);
}

void Offscreen::lookAt(int screenWidth, int screenHeight, int left, int top) {
  glViewport(-left, top + state_->target.height - screenHeight, screenWidth, screenHeight);
  // This tells a painter what it need not draw.
  glScissor(0, 0, state_->target.width, state_->target.height);
  glEnable(GL_SCISSOR_TEST);
}

void Offscreen::readPixels(std::span<std::uint8_t> rgba) {
  const std::size_t stride = static_cast<std::size_t>(state_->target.width) * 4;
  const std::size_t rows = state_->target.height;
  if (rgba.size() < stride * rows) throw Error("The buffer is too small for the offscreen picture.");
  glReadPixels(0, 0, state_->target.width, state_->target.height, GL_RGBA, GL_UNSIGNED_BYTE, rgba.data());
  for (std::size_t row = 0; row < rows / 2; ++row) {
    std::ranges::swap_ranges(rgba.subspan(row * stride, stride),
                             rgba.subspan((rows - 1 - row) * stride, stride));
  }
}

}  // namespace photic
