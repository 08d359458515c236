#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <string_view>

namespace photic::test {

// A fresh folder that is removed with all that it holds.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

// A file of the checkout.
std::filesystem::path sourcePath(std::string_view relative);
// A file of the reference material beside the checkout, such as "data/expected.json".
std::filesystem::path sharedPath(std::string_view relative);

// For tests that read sharedPath(): they skip without the material, except in CI, where they fail.
class SharedDataTest : public testing::Test {
 protected:
  void SetUp() override;
};

}  // namespace photic::test
