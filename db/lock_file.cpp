#include "db/lock_file.h"

#include <fcntl.h>

#include <cerrno>
#include <thread>

#include "core/error.h"

namespace photic {
namespace {

std::string lockPath(const std::filesystem::path& database) {
  return std::filesystem::weakly_canonical(database).string() + "-lock";
}

struct flock wholeByte(SessionId byte) {
  return {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1, .l_pid = 0};
}

}  // namespace

UniqueFd tryLock(const std::filesystem::path& database, SessionId byte) {
  const std::string path = lockPath(database);
  UniqueFd file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file) throwSystemError("Cannot open " + path);
  struct flock range = wholeByte(byte);
  if (fcntl(file.get(), F_OFD_SETLK, &range) == 0) return file;
  if (errno != EAGAIN && errno != EACCES) throwSystemError("Cannot lock " + path);
  return {};
}

bool isLocked(const std::filesystem::path& database, SessionId byte) {
  const UniqueFd file(open(lockPath(database).c_str(), O_RDONLY | O_CLOEXEC));
  // In doubt, a writer counts as alive.
  if (!file) return errno != ENOENT;
  struct flock range = wholeByte(byte);
  return fcntl(file.get(), F_OFD_GETLK, &range) != 0 || range.l_type != F_UNLCK;
}

void yieldToEngine(const std::filesystem::path& database) {
  if (isLocked(database, kEngineByte)) std::this_thread::sleep_for(10ms);
}

}  // namespace photic
