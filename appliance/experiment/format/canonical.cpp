#include "appliance/experiment/format/canonical.h"

#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/script/stimulus.h"
#include "core/text.h"

namespace photic {
namespace {

Json canonicalText(const std::string& text, const Field& field) {
  const std::string word = canonicalKey(text);
  if (std::ranges::count(field.choices, word) > 0) return word;
  if (field.kind == Field::Flag && (word == "true" || word == "yes")) return true;
  if (field.kind == Field::Flag && (word == "false" || word == "no")) return false;
  const std::optional<double> number = parseNumber(text);
  if (number && (field.kind == Field::Number || field.kind == Field::Integer)) return plainNumber(*number);
  return text;
}

Json canonicalValue(const Json& value, const Field& field) {
  if (value.is_string()) return canonicalText(value.get<std::string>(), field);
  const bool takesText = field.kind == Field::Text || field.orText;
  if (value.is_number_integer() && takesText) return value.dump();
  if (field.kind == Field::Object) return canonicalPart(value, field.part);
  if (field.kind != Field::List || !value.is_array()) return value;
  Json items = Json::array();
  for (const Json& item : value)
    items.push_back(item.is_number_integer() && takesText ? Json(item.dump())
                                                          : canonicalPart(item, field.part));
  return items;
}

}  // namespace

Json canonicalPart(const Json& object, Part part) {
  if (!object.is_object()) return object;
  Json plain = Json::object();
  for (const auto& [written, value] : object.get_ref<const Json::object_t&>()) {
    if (value.is_null()) continue;
    const std::string key = canonicalKey(written);
    const Field* field = findField(part, key);
    // A key that is given twice stays twice, for the reader to refuse.
    const bool twice = written != key && (plain.contains(key) || !object.value(key, Json()).is_null());
    if (field == nullptr || twice) {
      plain[written] = value;
    } else {
      plain[key] = canonicalValue(value, *field);
    }
  }
  return plain;
}

std::string_view writtenType(const Json& canonicalStimulus) {
  const auto type = canonicalStimulus.find("type");
  if (type == canonicalStimulus.end() || !type->is_string()) return "";
  const auto known = std::ranges::find(kStimulusTypeNames, type->get<std::string>());
  return known == kStimulusTypeNames.end() ? "" : *known;
}

Json canonicalDocument(const Json& document) { return canonicalPart(document, Part::File); }

}  // namespace photic
