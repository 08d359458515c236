#include "appliance/render/program.h"

#include <GLES2/gl2.h>
#include <fmt/format.h>

#include <array>

#include "core/error.h"

namespace photic {
namespace {

void attachShader(GLuint program, GLenum stage, const char* source) {
  const GLuint shader = glCreateShader(stage);
  glShaderSource(shader, 1, &source, nullptr);
  glCompileShader(shader);
  glAttachShader(program, shader);
  glDeleteShader(shader);
}

}  // namespace

Program::Program(const std::string& vertex, const std::string& fragment) : id_(glCreateProgram()) {
  attachShader(id_, GL_VERTEX_SHADER, vertex.c_str());
  attachShader(id_, GL_FRAGMENT_SHADER, fragment.c_str());
  glBindAttribLocation(id_, 0, "corner");
  glLinkProgram(id_);
  GLint linked = GL_FALSE;
  glGetProgramiv(id_, GL_LINK_STATUS, &linked);
  if (!linked) {
    std::array<char, 512> log{};
    glGetProgramInfoLog(id_, log.size(), nullptr, log.data());
    glDeleteProgram(id_);
    throw Error(fmt::format("The graphics driver refused a shader: {}", log.data()));
  }
  use();
}

Program::~Program() { glDeleteProgram(id_); }

void Program::use() const { glUseProgram(id_); }

int Program::find(const char* uniform) const { return glGetUniformLocation(id_, uniform); }

}  // namespace photic
