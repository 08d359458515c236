#pragma once

#include <nlohmann/json.hpp>

#include "appliance/experiment/import/import.h"

namespace photic {

// These formats say what is on the screen but not for how long.
inline constexpr double kImportedSeconds = 60;

// An experiment on its way from another format to ours.
struct Draft {
  std::string source;
  Json document;
  std::vector<std::string> warnings;

  // Keeps a file that is wrong in every line from burying its reader.
  void warn(std::string_view message);
  // The text of a file in whatever encoding. Throws InputError.
  std::string decode(std::string_view bytes, const std::string& declaredEncoding = "");
  // Makes the document one trial that shows all the stimuli, with the light sensor on the first that
  // flickers.
  void showTogether(Json stimuli);

  std::string encoding;  // as decode() found it
};

// With each text written so that version 2 takes it as it is.
Json withoutFormulas(Json value);

// Embeds the images and sounds that the document names but does not hold. Returns the names of those not
// found.
std::vector<std::string> embedImages(Draft& draft, const ImageFiles& supplied,
                                     const std::optional<std::filesystem::path>& folder, Embedding embedding);

// What follows the last slash or backslash.
std::string_view baseName(std::string_view path);

// Throws InputError.
void readXml(std::string_view bytes, Draft& draft);

// Adds the table's part of a preview to `preview`, also when it then throws InputError.
void readTable(std::string_view bytes, Draft& draft, Json& preview);

}  // namespace photic
