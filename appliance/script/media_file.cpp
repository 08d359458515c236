#include "appliance/script/media_file.h"

#include <fmt/format.h>

#include <mutex>
#include <optional>

#include "appliance/script/image_file.h"
#include "appliance/script/picture_sketch.h"
#include "core/digest.h"
#include "core/error.h"
#include "core/text.h"

namespace photic {

struct MediaFile::Source {
  std::string digest;
  std::string held;
  std::function<std::string()> fetch;
  std::string changed;
  mutable std::mutex sketching;
  mutable std::optional<PictureSketch> sketch;
};

MediaFile::MediaFile(std::string bytes) : source_(new Source{digestOf(bytes), std::move(bytes)}) {}

MediaFile::MediaFile(std::string digest, std::function<std::string()> fetch, std::string changed)
    : source_(new Source{std::move(digest), "", std::move(fetch), std::move(changed)}) {}

MediaFile MediaFile::onDisk(const std::filesystem::path& path, std::size_t mostBytes) {
  const auto read = [whole = std::filesystem::absolute(path).string(), mostBytes] {
    return readFile(whole, mostBytes);
  };
  return {digestOf(read()), read,
          fmt::format("{} has changed since the experiment was read. Start again.", path.string())};
}

std::string MediaFile::bytes() const {
  if (!source_->fetch) return source_->held;
  std::string fetched = source_->fetch();
  if (digestOf(fetched) != source_->digest) throw InputError(source_->changed);
  return fetched;
}

const std::string& MediaFile::digest() const { return source_->digest; }

const PictureSketch& MediaFile::sketch() const {
  const std::scoped_lock lock(source_->sketching);
  if (!source_->sketch) {
    const std::string file = bytes();
    source_->sketch = ImageFile(file).sketch();
  }
  return *source_->sketch;
}

}  // namespace photic
