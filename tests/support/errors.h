#pragma once

#include <string>

#include "core/error.h"

namespace photic::test {

// The message of the Error that `action` throws, or a text that says that it threw none.
template <typename Kind = Error, typename Action>
std::string errorOf(Action&& action) {
  try {
    action();
  } catch (const Kind& error) {
    return error.what();
  }
  return "(no error was thrown)";
}

}  // namespace photic::test
