#include "drivers/display/egl_context.h"

#include <fmt/format.h>

#include <array>
#include <cstdlib>

#include "core/error.h"

namespace photic {
namespace {

// Mesa's software renderer would hand each frame to worker threads, which have neither the caller's
// priority nor its virtual time. This runs before main, while changing the environment is still safe.
[[maybe_unused]] const int kDrawInCallingThread = setenv("LP_NUM_THREADS", "0", 1);

}  // namespace

void throwEglError(std::string_view attempt) {
  throw Error(fmt::format("{} (EGL error {:#x}).", attempt, eglGetError()));
}

EglContext::EglContext(EGLDisplay display, EGLConfig config) : display_(display) {
  constexpr std::array<EGLint, 3> kGles2{EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE};
  eglBindAPI(EGL_OPENGL_ES_API);
  context_ = eglCreateContext(display, config, EGL_NO_CONTEXT, kGles2.data());
  if (context_ == EGL_NO_CONTEXT) throwEglError("Cannot start OpenGL ES 2");
}

EglContext::~EglContext() {
  detach();
  eglDestroyContext(display_, context_);
}

void EglContext::attach(EGLSurface surface) {
  if (eglGetCurrentContext() == context_) return;
  before_ = {eglGetCurrentDisplay(), eglGetCurrentSurface(EGL_DRAW), eglGetCurrentContext()};
  if (!eglMakeCurrent(display_, surface, surface, context_)) throwEglError("Cannot draw from this thread");
}

void EglContext::detach() noexcept {
  if (eglGetCurrentContext() != context_) return;
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  if (before_.context != EGL_NO_CONTEXT) {
    eglMakeCurrent(before_.display, before_.surface, before_.surface, before_.context);
  }
}

}  // namespace photic
