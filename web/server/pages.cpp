#include "web/server/pages.h"

#include <algorithm>
#include <array>

#include "core/installation.h"
#include "core/text.h"

namespace photic::web {
namespace {

constexpr std::size_t kLargestPageBytes = 16 << 20;
constexpr std::array<std::string_view, 4> kLoginFiles{"login.html", "login.js", "login.css", "favicon.svg"};

std::string contentType(const std::filesystem::path& file) {
  static const std::map<std::string, std::string> types{{".html", "text/html; charset=utf-8"},
                                                        {".js", "text/javascript; charset=utf-8"},
                                                        {".css", "text/css; charset=utf-8"},
                                                        {".txt", "text/plain; charset=utf-8"},
                                                        {".svg", "image/svg+xml"},
                                                        {".png", "image/png"},
                                                        {".woff2", "font/woff2"}};
  const auto found = types.find(file.extension());
  return found == types.end() ? "application/octet-stream" : found->second;
}

}  // namespace

std::optional<Response> findPage(std::string_view path, bool admitted) {
  std::string_view name = path.substr(1);
  if (name.empty() || name == "index.html") name = admitted ? "index.html" : "login.html";
  // The UI is one flat folder, so a name with a slash cannot be in it.
  if (name.find('/') != std::string_view::npos) return std::nullopt;
  if (!admitted && std::ranges::count(kLoginFiles, name) == 0) return std::nullopt;

  const std::filesystem::path file = dataFolder() / "ui" / name;
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored)) return std::nullopt;
  return Response{.type = contentType(file), .body = readFile(file, kLargestPageBytes)};
}

}  // namespace photic::web
