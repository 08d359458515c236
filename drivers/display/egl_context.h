#pragma once

#include <EGL/egl.h>

#include <string_view>

namespace photic {

// Throws Error("ATTEMPT: EGL's error code").
[[noreturn]] void throwEglError(std::string_view attempt);

// A GLES2 context on an initialised EGL display.
class EglContext {
 public:
  // `config` may be null for a context that never draws to a surface.
  EglContext(EGLDisplay display, EGLConfig config);
  ~EglContext();
  EglContext(const EglContext&) = delete;
  EglContext& operator=(const EglContext&) = delete;

  void attach(EGLSurface surface);
  // Gives the calling thread back the context that it had before.
  void detach() noexcept;

 private:
  struct Binding {
    EGLDisplay display = EGL_NO_DISPLAY;
    EGLSurface surface = EGL_NO_SURFACE;
    EGLContext context = EGL_NO_CONTEXT;
  };

  EGLDisplay display_;
  EGLContext context_;
  Binding before_;
};

}  // namespace photic
