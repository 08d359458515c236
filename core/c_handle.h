#pragma once

#include <memory>

namespace photic {

template <auto Release>
struct CallRelease {
  template <typename T>
  void operator()(T* handle) const {
    Release(handle);
  }
};

// Owns a C library's object: CHandle<sqlite3, sqlite3_close>.
template <typename T, auto Release>
using CHandle = std::unique_ptr<T, CallRelease<Release>>;

}  // namespace photic
