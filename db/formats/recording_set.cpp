#include "db/formats/recording_set.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "core/text.h"
#include "db/formats/input_file.h"
#include "db/formats/unzip.h"
#include "db/staged_file.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 12> kRecordingExtensions{
    ".edf", ".bdf", ".rec", ".vhdr", ".ahdr", ".dat", ".txt", ".csv", ".sqlite", ".db", ".eeg", ".xdf"};

std::string lowerName(const fs::path& path) {
  return asciiLower(fs::absolute(path).lexically_normal().string());
}

bool isDatabase(const fs::path& path, const fs::path& database) {
  std::error_code absent;
  return fs::equivalent(path, database, absent);
}

// `present` has the lowerName() of every file.
bool isCompanion(const fs::path& path, const std::set<std::string>& present) {
  const fs::path name = lowerName(path);
  const std::string extension = name.extension().string();
  const std::string stem = fs::path(name).replace_extension().string();
  if (extension == ".json")
    return present.contains(stem) || stem.ends_with("_eeg") || stem.ends_with("_events");
  if (extension == ".tsv") return stem.ends_with("_events") || stem.ends_with("_channels");
  if (extension == ".csv" && stem.rfind("_stream-") != std::string::npos) return true;
  if (extension == ".csv")
    return stem.ends_with("_events") && present.contains(stem.substr(0, stem.rfind('_')) + ".csv");
  const bool besideHeader = present.contains(stem + ".vhdr") || present.contains(stem + ".ahdr");
  if (extension == ".dat") return besideHeader;
  // A header may name files with another stem than its own.
  const bool anyHeader = std::ranges::any_of(
      present, [](auto& other) { return other.ends_with(".vhdr") || other.ends_with(".ahdr"); });
  return anyHeader && (extension == ".eeg" || extension == ".vmrk" || extension == ".amrk");
}

}  // namespace

RecordingSet::Unpacked::~Unpacked() {
  if (std::error_code ignored; !folder.empty()) fs::remove_all(folder, ignored);
}

RecordingSet::RecordingSet(const std::vector<fs::path>& files, const fs::path& database,
                           const Progress& progress) {
  for (std::size_t i = 0; i < files.size(); ++i) {
    const fs::path& file = files[i];
    // Even opening and closing it would drop this process's locks on it.
    if (isDatabase(file, database)) {
      throw InputError(
          fmt::format("{} is the database itself. Choose a recording to import.", file.string()));
    }
    if (std::error_code none; fs::is_directory(file, none)) {
      addFolder(file, database);
    } else if (InputFile(file).view(0, 4) == "PK\x03\x04") {
      if (unpacked_.folder.empty()) unpacked_.folder = hiddenNameFor(database);
      unzip(file, unpacked_.folder / std::to_string(i), database, progress);
      addFolder(unpacked_.folder / std::to_string(i), database);
    } else {
      entries_.push_back({file, true});
    }
  }
  std::set<std::string> present;
  for (const Entry& entry : entries_) present.insert(lowerName(entry.path));
  std::set<fs::path> taken;
  const bool alone = entries_.size() == 1;
  std::erase_if(entries_, [&](const Entry& entry) {
    return (!alone && isCompanion(entry.path, present)) ||
           !taken.insert(fs::absolute(entry.path).lexically_normal()).second;
  });
}

void RecordingSet::addFolder(const fs::path& folder, const fs::path& database) {
  std::set<fs::path> found;
  for (auto entry = fs::recursive_directory_iterator(folder); entry != fs::recursive_directory_iterator();
       ++entry) {
    const std::string name = entry->path().filename().string();
    if (name.starts_with('.') || name == "__MACOSX") {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file() && !isDatabase(entry->path(), database) &&
               std::ranges::count(kRecordingExtensions, asciiLower(entry->path().extension().string())) > 0) {
      found.insert(entry->path());
    }
  }
  for (const fs::path& path : found) entries_.push_back({path});
}

bool hasBidsEvents(const fs::path& recording) {
  const std::string stem = fs::path(recording).replace_extension().string();
  std::error_code none;
  return stem.ends_with("_eeg") && fs::exists(stem.substr(0, stem.rfind('_')) + "_events.tsv", none);
}

}  // namespace photic
