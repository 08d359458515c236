#pragma once

#include <sys/types.h>

#include <filesystem>

namespace photic {

// While this lives, root acts as the user whose database this is. What it saves is then that user's to read,
// and a link that the user planted leads it nowhere that the user could not go. Others stay who they are.
class AsDataOwner {
 public:
  explicit AsDataOwner(const std::filesystem::path& database);
  ~AsDataOwner();
  AsDataOwner(const AsDataOwner&) = delete;
  AsDataOwner& operator=(const AsDataOwner&) = delete;

 private:
  gid_t group_;
  bool changed_ = false;
};

}  // namespace photic
