#include "core/error.h"

#include <cerrno>
#include <system_error>

namespace photic {

std::string systemReason(int code) { return std::generic_category().message(code); }

void throwSystemError(std::string_view attempt) {
  const int code = errno;
  throw Error(std::string(attempt) + ": " + systemReason(code));
}

}  // namespace photic
