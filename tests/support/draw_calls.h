#pragma once

#include <GLES2/gl2.h>
#include <dlfcn.h>

// Counts a program's draw calls on their way to the driver. Only one of its files may include this.
namespace photic::test {
inline thread_local int drawCalls = 0;
}

// NOLINTBEGIN(misc-definitions-in-headers)
extern "C" void glDrawArrays(GLenum mode, GLint first, GLsizei count) {
  static const auto driver = reinterpret_cast<decltype(&glDrawArrays)>(dlsym(RTLD_NEXT, "glDrawArrays"));
  ++photic::test::drawCalls;
  driver(mode, first, count);
}

extern "C" void glDrawElements(GLenum mode, GLsizei count, GLenum type, const void* indices) {
  static const auto driver = reinterpret_cast<decltype(&glDrawElements)>(dlsym(RTLD_NEXT, "glDrawElements"));
  ++photic::test::drawCalls;
  driver(mode, count, type, indices);
}
// NOLINTEND(misc-definitions-in-headers)
