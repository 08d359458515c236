#pragma once

#include <string>
#include <string_view>

namespace photic::web {

// Users' text as one short part of a file's name on any system. Letters of every script are kept.
std::string fileNamePart(std::string_view text);

// The name under which an upload is stored: its own, since companion files refer to it, but never a path.
std::string uploadName(std::string_view name);

// The value of a Content-Disposition header that has a browser save the body under this name.
std::string attachmentHeader(std::string_view name);

}  // namespace photic::web
