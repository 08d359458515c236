#include "appliance/experiment/import/draft.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "appliance/experiment/formula/formula.h"
#include "appliance/experiment/import/named_files.h"
#include "core/base64.h"
#include "core/error.h"
#include "core/json_fields.h"
#include "core/text.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostWarnings = 40;

std::string nameEncoding(std::string_view bytes, const DecodedText& decoded, const std::string& declared) {
  if (decoded.guessed) return "Windows-1252";
  const std::string_view start = bytes.substr(0, 4);
  if (std::ranges::count(start, '\0') >= 3 || start == std::string_view("\xFF\xFE\0\0", 4)) return "UTF-32";
  if (start.find('\0') != std::string::npos || start.starts_with("\xFF\xFE") ||
      start.starts_with("\xFE\xFF")) {
    return "UTF-16";
  }
  return isUtf8(bytes) ? "UTF-8" : declared;
}

// Paths written on another computer seldom exist here, and Windows ignores letter case.
std::string looseName(std::string_view path) { return asciiLower(baseName(path)); }

class ImageFinder {
 public:
  ImageFinder(const NamedFiles& wanted, const ImageFiles& supplied, std::optional<fs::path> folder)
      : supplied_(supplied), folder_(std::move(folder)) {
    for (const auto& file : wanted.files) paths_[looseName(file.first)].insert(asciiLower(file.first));
    if (!folder_) return;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(*folder_ / ".", ignored)) {
      if (entry.is_regular_file(ignored))
        neighbours_[asciiLower(entry.path().filename().string())] = entry.path();
    }
  }

  // Then the compiler finds it too.
  bool liesAtItsPath(const std::string& name) const {
    std::error_code ignored;
    return folder_ && supplied_.empty() && fs::is_regular_file(*folder_ / name, ignored);
  }

  std::optional<std::string> find(const std::string& name) const {
    if (const auto exact = supplied_.find(name); exact != supplied_.end()) return exact->second;
    // Two different paths that end alike must not quietly become one picture.
    const std::string loose = looseName(name);
    const bool unique = paths_.at(loose).size() == 1;
    for (const auto& file : supplied_) {
      if (unique && looseName(file.first) == loose) return file.second;
    }
    if (!folder_) return std::nullopt;

    std::string path = name;
    std::ranges::replace(path, '\\', '/');
    std::error_code ignored;
    if (fs::is_regular_file(*folder_ / path, ignored)) return readFile(*folder_ / path, kMaxImageBytes);
    if (!unique) return std::nullopt;
    if (const fs::path beside = *folder_ / baseName(name); fs::is_regular_file(beside, ignored)) {
      return readFile(beside, kMaxImageBytes);
    }
    const auto neighbour = neighbours_.find(loose);
    if (neighbour == neighbours_.end()) return std::nullopt;
    return readFile(neighbour->second, kMaxImageBytes);
  }

 private:
  const ImageFiles& supplied_;
  std::optional<fs::path> folder_;
  std::map<std::string, std::set<std::string>> paths_;
  std::map<std::string, fs::path> neighbours_;
};

}  // namespace

void Draft::warn(std::string_view message) {
  if (warnings.size() > kMostWarnings) return;
  std::string text =
      fmt::format("{}: {}", source, warnings.size() < kMostWarnings ? message : "and more like these.");
  if (std::ranges::find(warnings, text) == warnings.end()) warnings.push_back(std::move(text));
}

std::string Draft::decode(std::string_view bytes, const std::string& declaredEncoding) {
  if (bytes.size() > kMaxExperimentBytes) {
    throw InputError(fmt::format("{} is larger than the limit of {} MB.", source, kMaxExperimentBytes >> 20));
  }
  DecodedText decoded;
  try {
    decoded = decodeText(bytes, declaredEncoding);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source, error.what()));
  }
  // DOS ends a file with Ctrl-Z, and some copying pads it with zeros.
  decoded.text.erase(decoded.text.find_last_not_of(std::string_view("\x1A\0", 2)) + 1);
  if (decoded.text.find('\0') != std::string::npos) {
    throw InputError(fmt::format("{} is not a text file. Save it as CSV or XML, in UTF-8.", source));
  }
  if (decoded.guessed) {
    warn("it is not Unicode, and was read as Windows-1252. If its letters look wrong, save it as UTF-8.");
  }
  encoding = nameEncoding(bytes, decoded, declaredEncoding);
  return std::move(decoded.text);
}

void Draft::showTogether(Json stimuli) {
  std::set<std::string> taken;
  Json sequence{{"name", "targets"}, {"code", 1}, {"duration", plainNumber(kImportedSeconds)}};
  for (Json& stimulus : stimuli) {
    const std::string wanted = stimulus.value("name", fmt::format("target {}", taken.size() + 1));
    std::string name = wanted;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = fmt::format("{} ({})", wanted, copy);
    stimulus["name"] = name;
    if (stimulus.contains("flicker") && !sequence.contains("sensor")) sequence["sensor"] = {{"mirror", name}};
  }
  sequence["stimuli"] = std::move(stimuli);
  document["sequences"] = Json::array({std::move(sequence)});
}

Json withoutFormulas(Json value) {
  if (value.is_structured()) {
    for (Json& inner : value) inner = withoutFormulas(std::move(inner));
  }
  if (!value.is_string() || !Formula::isFormula(value.get_ref<const std::string&>())) return value;
  std::string escaped;
  for (const char c : value.get_ref<const std::string&>())
    escaped += c == '$' ? "$$" : c == '=' && escaped.empty() ? "${'='}" : std::string(1, c);
  return escaped;
}

std::string_view baseName(std::string_view path) { return path.substr(path.find_last_of("/\\") + 1); }

std::vector<std::string> embedImages(Draft& draft, const ImageFiles& supplied,
                                     const std::optional<fs::path>& folder, Embedding embedding) {
  const NamedFiles wanted = namedFilesOf(draft.document);
  if (wanted.namesAreComputed && embedding == Embedding::All)
    draft.warn(
        "a formula names pictures or sounds. Only those whose whole names stand in its tables, pools or "
        "variables come with it.");
  if (wanted.files.empty()) return {};
  const ImageFinder finder(wanted, supplied, folder);
  std::vector<std::string> missing;
  std::size_t added = 0;
  for (const auto& [name, use] : wanted.files) {
    if (embedding == Embedding::WhatWouldBeLost && (!use.needed || finder.liesAtItsPath(name))) continue;
    const std::optional<std::string> bytes = finder.find(name);
    if (!bytes && use.needed) missing.push_back(name);
    if (!bytes && !use.needed) draft.warn(fmt::format("it names \"{:.100}\", which was not found.", name));
    if (!bytes) continue;
    if ((added += bytes->size() / 3 * 4) > kMaxExperimentWithImagesBytes) {
      throw InputError(fmt::format("{} with its images is larger than the limit of {} MB.", draft.source,
                                   kMaxExperimentWithImagesBytes >> 20));
    }
    // Anything else under that key is for the reader to refuse.
    if (Json& held = jsonMember(draft.document, use.kind == MediaKind::Sound ? "sounds" : "images");
        held.is_object() || held.is_null()) {
      held[name] = toBase64(*bytes);
    }
  }
  return missing;
}

}  // namespace photic
