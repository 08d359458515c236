#pragma once

#include <cstdint>
#include <memory>
#include <span>

namespace photic {

// A GLES2 context with no screen (surfaceless EGL, software rendering) and an RGBA target to draw into.
class Offscreen {
 public:
  Offscreen(int width, int height);
  ~Offscreen();

  // Makes the context the calling thread's, with the target bound and the viewport over all of it.
  void attach();
  void detach() noexcept;

  // While attached. Adds a further target, and returns its number; the first is 0.
  std::size_t addTarget(int width, int height);
  // Makes it the target of all that follows, with the viewport over all of it.
  void useTarget(std::size_t target);

  // Sets the viewport so that the target shows the part of a larger screen that starts at (left, top).
  void lookAt(int screenWidth, int screenHeight, int left, int top);
  // The whole target, top row first, four bytes a pixel. Does not allocate.
  void readPixels(std::span<std::uint8_t> rgba);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace photic
