#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "db/database.h"

namespace photic::web {

// Open connections to one database, so that a poll does not pay for opening it.
class DatabasePool {
 public:
  explicit DatabasePool(std::filesystem::path path) : path_(std::move(path)) {}

  // It comes back here when the last copy of the pointer goes.
  std::shared_ptr<Database> borrow();

 private:
  std::filesystem::path path_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Database>> idle_;
};

}  // namespace photic::web
