#include "appliance/experiment/import/import.h"

#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/import/draft.h"
#include "appliance/experiment/reader.h"
#include "core/error.h"
#include "core/json_fields.h"
#include "core/text.h"

namespace photic {
namespace {

enum class Format { Photic, Xml, Table };

Format formatOf(std::string_view bytes, std::string_view source) {
  const std::string extension = asciiLower(std::filesystem::path(source).extension().string());
  if (extension == ".csv" || extension == ".tsv") return Format::Table;
  // Past white space, a byte-order mark and the zeros of a wide encoding.
  const std::size_t first = bytes.find_first_not_of(std::string_view(" \t\r\n\0\xEF\xBB\xBF\xFE\xFF", 10));
  const char opening = first == std::string::npos ? ' ' : bytes[first];
  if (opening == '<' || (extension == ".xml" && opening != '{')) return Format::Xml;
  const bool spreadsheet =
      extension == ".txt" || extension == ".xlsx" || extension == ".xls" || extension == ".ods";
  return spreadsheet && opening != '{' && opening != '/' ? Format::Table : Format::Photic;
}

void readDraft(std::string_view bytes, Format format, Draft& draft, Json& preview) {
  if (format == Format::Photic) {
    if (bytes.size() > kMaxExperimentWithImagesBytes) readExperiment(bytes, draft.source);  // names the limit
    draft.document = parseJsonFile(bytes, draft.source, draft.warnings);
    return;
  }
  draft.document = {{"version", 1}, {"name", std::filesystem::path(baseName(draft.source)).stem().string()}};
  if (format == Format::Xml) {
    readXml(bytes, draft);
  } else {
    readTable(bytes, draft, preview);
    if (dumpJson(draft.document).size() > kMaxExperimentBytes)
      throw InputError(fmt::format(
          "{} would make an experiment of over {} MB, which is the limit. Leave out rows or columns.",
          draft.source, kMaxExperimentBytes >> 20));
  }
}

Experiment finish(Draft& draft, const std::vector<std::string>& missing,
                  const std::optional<std::filesystem::path>& folder) {
  const bool onDisk = folder.has_value();
  if (!missing.empty()) {
    const bool one = missing.size() == 1;
    const bool sounds = std::ranges::any_of(
        missing, [](const std::string& name) { return asciiLower(name).ends_with(".wav"); });
    const auto named = missing.begin() + std::min<std::ptrdiff_t>(std::ssize(missing), 20);
    throw InputError(fmt::format("{}: the {} \"{}\"{} {} missing. {} {} {}.", draft.source,
                                 std::string(sounds ? "file" : "image") + (one ? "" : "s"),
                                 fmt::join(missing.begin(), named, "\", \""),
                                 named == missing.end() ? "" : " and more", one ? "is" : "are",
                                 onDisk ? "Put" : "Add", one ? "it" : "them",
                                 onDisk ? "in the same folder" : "to the upload"));
  }
  Experiment experiment = readExperiment(dumpJson(draft.document), draft.source, folder);
  std::erase_if(experiment.warnings,
                [&](const std::string& warning) { return std::ranges::count(draft.warnings, warning) > 0; });
  experiment.warnings.insert(experiment.warnings.begin(), draft.warnings.begin(), draft.warnings.end());
  return experiment;
}

Json previewAs(Format format, std::string_view bytes, std::string_view source, const ImageFiles& images) {
  Json preview{{"ok", false},
               {"error", nullptr},
               {"format", format == Format::Xml     ? "xml"
                          : format == Format::Table ? "csv"
                                                    : "json"},
               {"missing_images", Json::array()}};
  Draft draft{std::string(source)};
  try {
    readDraft(bytes, format, draft, preview);
    const std::vector<std::string> missing = embedImages(draft, images, std::nullopt, Embedding::All);
    preview["missing_images"] = missing;
    if (!missing.empty()) preview["experiment"] = draft.document;
    draft.warnings = finish(draft, missing, std::nullopt).warnings;
    preview["experiment"] = std::move(draft.document);
    preview["ok"] = true;
  } catch (const InputError& error) {
    preview["error"] = error.what();
  }
  preview["warnings"] = draft.warnings;
  return preview;
}

}  // namespace

Experiment importExperiment(std::string_view bytes, std::string_view source, const ImageFiles& images,
                            const std::optional<std::filesystem::path>& imageFolder, Embedding embedding) {
  const Format format = formatOf(bytes, source);
  if (format == Format::Photic && images.empty() && embedding == Embedding::WhatWouldBeLost)
    return readExperiment(bytes, source, imageFolder);
  Draft draft{std::string(source)};
  Json unused;
  readDraft(bytes, format, draft, unused);
  // The reader puts tables that are files into the document, and only then are their pictures known.
  if (format == Format::Photic && draft.document.is_object() && draft.document.contains("tables")) {
    const Experiment read = readExperiment(bytes, source, imageFolder);
    draft.document = parseJson(read.json, draft.source);
    draft.warnings = read.warnings;
  }
  if (format != Format::Table) embedding = Embedding::All;
  return finish(draft, embedImages(draft, images, imageFolder, embedding), imageFolder);
}

Json previewImport(std::string_view bytes, std::string_view source, const ImageFiles& images) {
  return previewAs(formatOf(bytes, source), bytes, source, images);
}

Json previewTable(std::string_view bytes, std::string_view source, const ImageFiles& images) {
  return previewAs(Format::Table, bytes, source, images);
}

}  // namespace photic
