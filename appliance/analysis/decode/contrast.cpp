#include "appliance/analysis/decode/contrast.h"

#include <fmt/format.h>

#include <vector>

#include "core/error.h"
#include "core/text.h"

namespace photic {

Contrast parseContrast(std::string_view text) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    // An apostrophe within a word opens nothing.
    const bool opens =
        text[i] == '"' || (text[i] == '\'' && (i == 0 || std::isalnum(text[i - 1] & 0xFF) == 0));
    if (const std::size_t close = opens ? text.find(text[i], i + 1) : text.npos; close != text.npos) {
      parts.back() += text.substr(i, close + 1 - i);
      i = close;
      continue;
    }
    depth += static_cast<int>(text[i] == '(' || text[i] == '[') -
             static_cast<int>(text[i] == ')' || text[i] == ']');
    if (text[i] == ',' && depth <= 0)
      parts.emplace_back();
    else
      parts.back() += text[i];
  }
  for (std::string& part : parts) {
    part = trim(part);
    if (part.starts_with('"') && part.find('"', 1) == part.size() - 1) part = part.substr(1, part.size() - 2);
  }
  if (parts.size() != 2 || parts[0].empty() || parts[1].empty()) {
    throw InputError(fmt::format(
        "\"{:.80}\" is not two classes. Give two labels or formulas with a comma between them, such as "
        "house,face. Put a label that holds a comma in double quotes.",
        text));
  }
  return {parts[0], parts[1]};
}

}  // namespace photic
