#include "appliance/experiment/import/xml_document.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "core/text.h"

namespace photic {

std::string declaredEncoding(std::string_view bytes) {
  const std::string start = asciiLower(bytes.substr(0, std::min<std::size_t>(bytes.find("?>"), 200)));
  const std::size_t open = start.find_first_of("\"'", start.find("encoding"));
  if (start.find("<?xml") == std::string::npos || open == std::string::npos) return {};
  return std::string(
      trim(bytes.substr(open + 1, start.find(start[open], open + 1) - open - 1).substr(0, 40)));
}

XmlDocument::XmlDocument(const std::string& text, std::string_view source, unsigned options) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n'))
      lineEnds_.push_back(static_cast<std::ptrdiff_t>(i));
  }
  // pugixml neither expands entities nor reads the files that a DOCTYPE names.
  const pugi::xml_parse_result result =
      tree.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8);
  if (!result) {
    throw InputError(
        fmt::format("{}: line {}: this is not well-formed XML ({}). Check the tags and the quotes there.",
                    source, lineAt(result.offset), asciiLower(result.description())));
  }
}

std::ptrdiff_t XmlDocument::lineAt(std::ptrdiff_t offset) const {
  return std::ranges::lower_bound(lineEnds_, offset) - lineEnds_.begin() + 1;
}

}  // namespace photic
