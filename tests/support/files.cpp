#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>

#include "core/error.h"
#include "core/installation.h"

namespace photic::test {

TemporaryFolder::TemporaryFolder() {
  std::string name = std::filesystem::temp_directory_path() / "photic-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throwSystemError("Cannot make a temporary folder");
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path TemporaryFolder::write(std::string_view name, std::string_view bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

std::filesystem::path sourcePath(std::string_view relative) {
  return std::filesystem::canonical(dataFolder() / "experiments").parent_path() / relative;
}

std::filesystem::path sharedPath(std::string_view relative) {
  return (sourcePath("../shared") / relative).lexically_normal();
}

void SharedDataTest::SetUp() {
  if (std::filesystem::exists(sharedPath("data"))) return;
  const char* ci = std::getenv("CI");
  if (ci != nullptr && std::string_view(ci) == "true") FAIL() << sharedPath("data") << " is missing";
  GTEST_SKIP() << sharedPath("data") << " is missing";
}

}  // namespace photic::test
