#pragma once

// Only declares Json. The full header takes seconds to compile, so include it where values are built.
#include <nlohmann/json_fwd.hpp>

#include <optional>
#include <string>
#include <string_view>

namespace photic {

using Json = nlohmann::ordered_json;

inline constexpr int kMaxJsonNesting = 64;

// Parses UTF-8 that a person may have written; comments are allowed. Throws InputError with the line and
// column, and refuses deep nesting and a key given twice. `source` names the text in messages.
Json parseJson(std::string_view text, std::string_view source);

// Never throws on text that is not UTF-8: such bytes become U+FFFD.
std::string dumpJson(const Json& value, int indent = -1);

// Whole numbers without a decimal point, as a person would write them.
Json plainNumber(double value);

// The result's type is a parameter only so that this header needs no more than its declaration.
template <typename T, typename Result = Json>
Result orNull(const std::optional<T>& value) {
  return value ? Result(*value) : Result();
}

}  // namespace photic
