#pragma once

#include <pugixml.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace photic {

// What a file's XML declaration names, if it can be read as ASCII.
std::string declaredEncoding(std::string_view bytes);

// Parsed XML that knows its lines.
class XmlDocument {
 public:
  // `text` is UTF-8. Throws InputError, with `source` and the line, unless it is well-formed.
  XmlDocument(const std::string& text, std::string_view source, unsigned options = pugi::parse_default);

  std::ptrdiff_t lineAt(std::ptrdiff_t offset) const;

  pugi::xml_document tree;

 private:
  std::vector<std::ptrdiff_t> lineEnds_;
};

}  // namespace photic
