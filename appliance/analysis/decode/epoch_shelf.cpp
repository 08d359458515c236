#include "appliance/analysis/decode/epoch_shelf.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/statvfs.h>

#include "core/error.h"

namespace photic::decode {
namespace {

// A session may be recording to the same disk.
constexpr double kSparedBytes = 512e6;

}  // namespace

MatrixFile::MatrixFile(const std::filesystem::path& database)
    : folder_(std::filesystem::absolute(database).parent_path()) {}

void MatrixFile::open() {
  if (access(folder_.c_str(), W_OK) != 0) folder_ = std::filesystem::temp_directory_path();
  std::string name = folder_ / ".photic-epochs-XXXXXX";
  file_.reset(mkostemp(name.data(), O_CLOEXEC));
  if (!file_) throwSystemError(fmt::format("Cannot keep the trials' EEG in {}", folder_.string()));
  unlink(name.c_str());
}

MatrixFile::Place MatrixFile::put(const Matrix& matrix) {
  if (!file_) open();
  struct statvfs disk {};
  if (fstatvfs(file_.get(), &disk) == 0 &&
      static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize) < kSparedBytes) {
    throw Error(fmt::format(
        "The trials' EEG needs more room in {} while it is decoded. Free some, or decode fewer sessions or a "
        "shorter window.",
        folder_.string()));
  }
  const Place place{bytes_, matrix.rows(), matrix.columns()};
  const std::size_t size = matrix.size() * sizeof(double);
  // A write falls short, without a reason, only if the disk is full.
  errno = ENOSPC;
  if (pwrite(file_.get(), matrix[0], size, bytes_) != static_cast<ssize_t>(size))
    throwSystemError(fmt::format("Cannot keep the trials' EEG in {}", folder_.string()));
  bytes_ += static_cast<std::int64_t>(size);
  return place;
}

void MatrixFile::get(const Place& place, Matrix& matrix) const {
  matrix.reshape(place.rows, place.columns);
  const std::size_t size = matrix.size() * sizeof(double);
  errno = EIO;
  if (pread(file_.get(), matrix[0], size, place.offset) != static_cast<ssize_t>(size))
    throwSystemError(fmt::format("Cannot read the trials' EEG back from {}", folder_.string()));
}

std::vector<Matrix*> matricesOf(Matrix& epoch) { return {&epoch}; }
std::vector<Matrix*> matricesOf(CvepEpoch& epoch) { return {&epoch.signal}; }

std::vector<Matrix*> matricesOf(SsvepEpoch& epoch) {
  std::vector<Matrix*> matrices{&epoch.broad, &epoch.background.lagged};
  for (Matrix& band : epoch.bands) matrices.push_back(&band);
  return matrices;
}

}  // namespace photic::decode
