#include "db/formats/outputs.h"

#include <fmt/format.h>
#include <minizip/zip.h>

#include <cerrno>
#include <ctime>
#include <deque>
#include <optional>
#include <utility>

#include "core/error.h"
#include "db/staged_file.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

class LooseFiles : public Outputs {
 public:
  LooseFiles(fs::path folder, fs::path database)
      : folder_(std::move(folder)), database_(std::move(database)) {}

  void begin(const fs::path& name) override {
    requireNotDatabase(folder_ / name, database_);
    files_.emplace_back(folder_ / name);
  }

  void write(std::string_view bytes) override { files_.back().write(bytes); }

  std::vector<fs::path> commit() override {
    for (StagedFile& file : files_) file.sync();
    // The main file comes last, so whoever finds it finds its companions too.
    std::vector<fs::path> published;
    try {
      for (auto file = files_.rbegin(); file != files_.rend(); ++file) {
        file->publish();
        published.insert(published.begin(), file->target());
      }
    } catch (const Error&) {
      for (const fs::path& path : published) unlink(path.c_str());
      throw;
    }
    return published;
  }

 private:
  fs::path folder_;
  fs::path database_;
  std::deque<StagedFile> files_;
};

class NewFolder : public Outputs {
 public:
  explicit NewFolder(const fs::path& folder) : folder_(fs::weakly_canonical(fs::absolute(folder))) {
    if (!folder_.has_filename()) folder_ = folder_.parent_path();
    if (fs::exists(folder_) && !(fs::is_directory(folder_) && fs::is_empty(folder_))) {
      throw InputError(fmt::format(
          "{} already holds something. Choose a new folder, and name all the sessions that belong in it.",
          folder.string()));
    }
    // A folder that exists may be a mount point, which a rename cannot replace.
    draft_ = hiddenNameFor(fs::exists(folder_) ? folder_ / "draft" : folder_);
    makeFolder(draft_);
  }

  ~NewFolder() override {
    std::error_code ignored;
    fs::remove_all(draft_, ignored);
  }

  void begin(const fs::path& name) override {
    closeFile();
    makeFolder((draft_ / name).parent_path());
    file_.emplace(draft_ / name);
  }

  void write(std::string_view bytes) override { file_->write(bytes); }

  std::vector<fs::path> commit() override {
    closeFile();
    if (draft_.parent_path() == folder_) {
      for (const fs::path& entry : std::vector<fs::path>(fs::directory_iterator(draft_), {})) {
        fs::rename(entry, folder_ / entry.filename());
      }
    } else {
      fs::rename(draft_, folder_);
    }
    syncFolder(draft_.parent_path());
    return {folder_};
  }

 private:
  void makeFolder(const fs::path& path) const {
    std::error_code error;
    fs::create_directories(path, error);
    if (error) {
      throw Error(
          fmt::format("Cannot write {}: {}. Choose another place.", folder_.string(), error.message()));
    }
  }

  void closeFile() {
    if (!file_) return;
    file_->sync();
    file_->publish();
    file_.reset();
  }

  fs::path folder_;
  fs::path draft_;
  std::optional<StagedFile> file_;
};

class ZipArchive : public Outputs {
 public:
  explicit ZipArchive(const fs::path& path)
      : file_(path), zip_(zipOpen64(file_.draftPath().c_str(), APPEND_STATUS_CREATE)) {
    check(zip_ == nullptr ? ZIP_ERRNO : ZIP_OK);
  }

  ~ZipArchive() override {
    if (zip_ != nullptr) zipClose(zip_, nullptr);
  }

  void begin(const fs::path& name) override {
    constexpr uLong kNamesAreUtf8 = 1 << 11;
    constexpr int kMemoryLevel = 8;
    closeEntry();
    const std::time_t now = std::time(nullptr);
    std::tm local{};
    localtime_r(&now, &local);
    zip_fileinfo info{};
    info.dosDate = static_cast<uLong>(std::max(0, local.tm_year - 80)) << 25 | (local.tm_mon + 1) << 21 |
                   local.tm_mday << 16 | local.tm_hour << 11 | local.tm_min << 5 | local.tm_sec / 2;
    check(zipOpenNewFileInZip4_64(zip_, name.c_str(), &info, nullptr, 0, nullptr, 0, nullptr, Z_DEFLATED,
                                  Z_BEST_SPEED, 0, -MAX_WBITS, kMemoryLevel, Z_DEFAULT_STRATEGY, nullptr, 0,
                                  0, kNamesAreUtf8, 1));
    inEntry_ = true;
  }

  void write(std::string_view bytes) override {
    check(zipWriteInFileInZip(zip_, bytes.data(), static_cast<unsigned>(bytes.size())));
  }

  std::vector<fs::path> commit() override {
    closeEntry();
    check(zipClose(std::exchange(zip_, nullptr), nullptr));
    file_.sync();
    file_.publish();
    return {file_.target()};
  }

 private:
  void closeEntry() {
    if (std::exchange(inEntry_, false)) check(zipCloseFileInZip(zip_));
  }

  void check(int status) const {
    if (status == ZIP_OK) return;
    throw Error(fmt::format("Cannot write {}: {}. Check the free space there.", file_.target().string(),
                            systemReason(errno)));
  }

  StagedFile file_;
  zipFile zip_;
  bool inEntry_ = false;
};

}  // namespace

std::unique_ptr<Outputs> looseFiles(const fs::path& folder, const fs::path& database) {
  return std::make_unique<LooseFiles>(folder, database);
}

std::unique_ptr<Outputs> newFolder(const fs::path& folder) { return std::make_unique<NewFolder>(folder); }

std::unique_ptr<Outputs> zipArchive(const fs::path& file) { return std::make_unique<ZipArchive>(file); }

}  // namespace photic
