#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace photic {

std::string toBase64(std::string_view bytes);
// White space is skipped. Nothing if the rest is not base64.
std::optional<std::string> fromBase64(std::string_view text);

}  // namespace photic
