#pragma once

#include <string>

namespace photic {

// A linked pair of shaders, whose one attribute is `corner`. It is in use when it has been made.
class Program {
 public:
  // Throws Error if the driver refuses them.
  Program(const std::string& vertex, const std::string& fragment);
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  void use() const;
  int find(const char* uniform) const;

 private:
  unsigned id_;
};

}  // namespace photic
