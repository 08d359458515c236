#include "appliance/box/data_owner.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>

#include "core/error.h"

namespace photic {

AsDataOwner::AsDataOwner(const std::filesystem::path& database) : group_(::getegid()) {
  struct stat owner {};
  // Before the first start there is only the folder.
  if (::geteuid() != 0 || (::lstat(database.c_str(), &owner) != 0 &&
                           ::stat(std::filesystem::absolute(database).parent_path().c_str(), &owner) != 0))
    return;
  if (owner.st_uid == 0) return;
  if (::setegid(owner.st_gid) != 0 || ::seteuid(owner.st_uid) != 0)
    throwSystemError("Becoming the owner of " + database.string());
  changed_ = true;
}

AsDataOwner::~AsDataOwner() {
  if (changed_ && (::seteuid(0) != 0 || ::setegid(group_) != 0)) std::abort();
}

}  // namespace photic
