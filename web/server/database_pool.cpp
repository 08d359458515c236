#include "web/server/database_pool.h"

namespace photic::web {

std::shared_ptr<Database> DatabasePool::borrow() {
  std::unique_ptr<Database> database;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    database = std::move(idle_.back());
    idle_.pop_back();
  }
  if (!database) database = std::make_unique<Database>(path_, Database::IfMissing::Refuse);
  return {database.release(), [this](Database* returned) {
            const std::lock_guard lock(mutex_);
            idle_.emplace_back(returned);
          }};
}

}  // namespace photic::web
