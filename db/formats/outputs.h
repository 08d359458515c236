#pragma once

#include <filesystem>
#include <memory>
#include <string_view>
#include <vector>

namespace photic {

// The files of one export, written one after the other. None of them appears before commit().
class Outputs {
 public:
  virtual ~Outputs() = default;
  virtual void begin(const std::filesystem::path& name) = 0;
  // Appends to the file that was begun last. Not buffered.
  virtual void write(std::string_view bytes) = 0;
  virtual std::vector<std::filesystem::path> commit() = 0;

  void add(const std::filesystem::path& name, std::string_view bytes) {
    begin(name);
    write(bytes);
  }
  // Writes and empties `text` once it is worth a system call.
  void drain(std::string& text) {
    if (text.size() < 65536) return;
    write(text);
    text.clear();
  }
};

// Into an existing folder, replacing files of the same names, unless one belongs to `database`.
std::unique_ptr<Outputs> looseFiles(const std::filesystem::path& folder,
                                    const std::filesystem::path& database);
// Into a folder that is empty or does not exist yet. Names may have subfolders.
std::unique_ptr<Outputs> newFolder(const std::filesystem::path& folder);
std::unique_ptr<Outputs> zipArchive(const std::filesystem::path& file);

}  // namespace photic
