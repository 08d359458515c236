#include "appliance/experiment/reader.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/experiment/analysis_spec.h"
#include "appliance/experiment/design/design_reader.h"
#include "appliance/experiment/import/import.h"
#include "appliance/experiment/sequence_reader.h"
#include "appliance/experiment/task/task_reader.h"
#include "core/base64.h"
#include "core/error.h"
#include "core/installation.h"
#include "core/text.h"

namespace photic {
namespace {

[[noreturn]] void refuseSize(std::string_view source) {
  throw InputError(
      fmt::format("{} is larger than the limit of {} MB, or {} MB with the images and sounds in it.", source,
                  kMaxExperimentBytes >> 20, kMaxExperimentWithImagesBytes >> 20));
}

// A kind of file that an experiment holds in base64.
struct Attachment {
  const char* noun;
  const char* key;
  const char* formats;
  std::size_t mostBytes;
  Files Experiment::*files;
};
constexpr Attachment kImages{"image", "images", "PNG, JPEG or BMP", kMaxImageBytes, &Experiment::images};
constexpr Attachment kSounds{"sound", "sounds", "WAV", kMaxSoundBytes, &Experiment::sounds};

// Returns how much of the file they take up.
std::size_t readEmbedded(FormatFields& file, const Attachment& kind, Experiment& experiment) {
  const std::optional<JsonValue> embedded = file.find(kind.key);
  if (!embedded) return 0;
  std::size_t written = 0;
  for (const auto& [name, value] : embedded->members()) {
    const std::string text = value.text();
    written += text.size();
    std::optional<std::string> bytes =
        fromBase64(std::string_view(text).substr(text.starts_with("data:") ? text.find(',') + 1 : 0));
    if (!bytes) value.refuse(fmt::format("expected the base64 of a {} file", kind.formats));
    if (bytes->size() > kind.mostBytes)
      value.refuse(fmt::format("the {} is larger than the limit of {} MB", kind.noun, kind.mostBytes >> 20));
    (experiment.*kind.files)[name] = MediaFile(*std::move(bytes));
  }
  return written;
}

// Puts the images and sounds that are files into the document too, so that a session keeps what it presented.
void embedFiles(Experiment& experiment, Json& document, std::string_view source,
                const std::optional<std::filesystem::path>& folder) {
  std::size_t added = 0;
  for (std::size_t i = 0; i < experiment.sequences.size(); ++i) {
    const std::vector<Stimulus>& stimuli = experiment.sequences[i].stimuli;
    for (std::size_t j = 0; j < stimuli.size(); ++j) {
      const Attachment& kind = stimuli[j].isSound() ? kSounds : kImages;
      Files& files = experiment.*kind.files;
      for (const std::string& name : {stimuli[j].image, stimuli[j].image2, stimuli[j].sound.file}) {
        if (name.empty() || files.contains(name)) continue;
        std::string path = name;
        std::ranges::replace(path, '\\', '/');
        std::error_code ignored;
        if (!folder || !std::filesystem::is_regular_file(*folder / path, ignored)) {
          throw PlacedError(
              std::string(source),
              {{{"sequences", i, "stimuli", j}},
               fmt::format("the {} \"{}\" is missing. {}.", kind.noun, name,
                           folder ? "Put it beside the experiment" : "Add it to the experiment")});
        }
        const std::string bytes = readFile(*folder / path, kind.mostBytes);
        files[name] = MediaFile(bytes);
        if ((added += bytes.size() / 3 * 4) > kMaxExperimentWithImagesBytes) refuseSize(source);
        jsonMember(document, kind.key)[name] = toBase64(bytes);
      }
    }
  }
}

int readVersion(const JsonValue& root) {
  const JsonValue version = root.fields().require("version");
  const auto number = static_cast<int>(version.integer(1, 1'000'000));
  if (number > kFormatVersion)
    version.refuse(fmt::format("this Photic reads experiments up to version {}; update it", kFormatVersion));
  return number;
}

void readHeading(FormatFields& file, Experiment& experiment, std::string_view source) {
  experiment.name = trim(file.text("name"));
  if (experiment.name.empty()) experiment.name = std::filesystem::path(source).stem();
  experiment.description = file.text("description");
  if (const auto seed = file.givenNumber("seed")) experiment.seed = static_cast<std::uint64_t>(*seed);
  experiment.background = file.color("background");

  std::optional<FormatFields> screen = file.object("screen");
  if (!screen) return;
  experiment.degrees = screen->choice<bool>("units");
  experiment.screenWidth = screen->integer("width");
  experiment.screenHeight = screen->integer("height");
  experiment.scaleToFit = screen->flag("scale");
  screen->finish();
}

std::filesystem::path builtInFolder() { return dataFolder() / "experiments"; }

Experiment readWithin(std::size_t limitBytes, std::string_view bytes, std::string_view source,
                      const std::optional<std::filesystem::path>& imageFolder) {
  if (bytes.size() > kMaxExperimentWithImagesBytes ||
      (bytes.size() > limitBytes &&
       std::min(bytes.find("\"images\""), bytes.find("\"sounds\"")) > limitBytes)) {
    refuseSize(source);
  }
  Experiment experiment;
  Json document = parseJsonFile(bytes, source, experiment.warnings);
  const JsonValue root(document, std::string(source), "");
  FormatFields file(root, Part::File, {readVersion(root)});
  readHeading(file, experiment, source);
  const std::size_t embedded =
      readEmbedded(file, kImages, experiment) + readEmbedded(file, kSounds, experiment);
  if (bytes.size() > limitBytes + embedded) refuseSize(source);
  if (const auto analysis = file.find("analysis"))
    experiment.analysis = std::make_shared<AnalysisSpec>(readAnalysis(*analysis));
  if (file.find("task")) {
    if (experiment.degrees) file.require("task").refuse("a task is laid out in pixels; remove screen.units");
  } else if (file.dialect().version > 1) {
    experiment.folder = imageFolder;
    readDesign(file, document, source, experiment);
  } else {
    readSequencesAndBlocks(file, experiment);
  }
  readTask(file.plain(), experiment);
  file.finish();

  embedFiles(experiment, document, source, imageFolder);
  experiment.json = dumpJson(document);
  if (experiment.json.size() > kMaxExperimentWithImagesBytes) refuseSize(source);
  return experiment;
}

}  // namespace

Experiment readExperiment(std::string_view bytes, std::string_view source,
                          const std::optional<std::filesystem::path>& imageFolder) {
  return readWithin(kMaxExperimentBytes, bytes, source, imageFolder);
}

Experiment readStoredExperiment(std::string_view json) {
  return readWithin(kMaxExperimentWithImagesBytes, json, "The session's experiment", std::nullopt);
}

Experiment loadBuiltInExperiment(const std::string& name) {
  return loadExperiment(builtInFolder() / (name + ".json"));
}

Experiment loadExperiment(const std::string& fileOrName) {
  std::filesystem::path path = fileOrName;
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored) || std::filesystem::is_directory(path, ignored)) {
    const std::vector<std::string> names = builtInExperiments();
    if (std::ranges::find(names, asciiLower(fileOrName)) == names.end()) {
      throw InputError(fmt::format(
          "There is no file \"{}\", and no built-in experiment of that name. The built-in ones are {}.",
          fileOrName, fmt::join(names, ", ")));
    }
    return loadBuiltInExperiment(asciiLower(fileOrName));
  }
  if (const auto size = std::filesystem::file_size(path, ignored);
      !ignored && size > kMaxExperimentWithImagesBytes) {
    refuseSize(fileOrName);
  }
  return importExperiment(readFile(path, kMaxExperimentWithImagesBytes), fileOrName, {}, path.parent_path());
}

std::vector<std::string> builtInExperiments() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(builtInFolder())) {
    if (entry.path().extension() == ".json") names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace photic
