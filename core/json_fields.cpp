#include "core/json_fields.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "core/error.h"
#include "core/text.h"

namespace photic {

std::string canonicalKey(std::string_view name) {
  std::string lower = asciiLower(trim(name));
  std::ranges::replace(lower, '-', '_');
  return lower;
}

Json parseJsonFile(std::string_view bytes, std::string_view source, std::vector<std::string>& warnings) {
  DecodedText decoded;
  try {
    decoded = decodeText(bytes);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source, error.what()));
  }
  if (decoded.guessed) {
    warnings.push_back(fmt::format(
        "{} is not Unicode, and was read as Windows-1252. If its letters look wrong, save it as UTF-8.",
        source));
  }
  return parseJson(decoded.text, decoded.guessed
                                     ? fmt::format("{} (which is not Unicode; save it as UTF-8)", source)
                                     : source);
}

Json& jsonMember(Json& object, std::string_view key) {
  for (auto& [name, value] : object.get_ref<Json::object_t&>()) {
    if (canonicalKey(name) == canonicalKey(key)) return value;
  }
  return object[canonicalKey(key)];
}

JsonValue::JsonValue(const Json& value, std::string source, std::string_view key)
    : value_(&value), source_(std::move(source)) {
  if (!key.empty()) place_.path.emplace_back(std::string(key));
}

JsonValue JsonValue::fillingDefaultsInto(Json& copy) const {
  JsonValue filling = *this;
  filling.filled_ = &copy;
  return filling;
}

bool JsonValue::isNull() const { return value_->is_null(); }
bool JsonValue::isText() const { return value_->is_string(); }
bool JsonValue::isNumber() const { return value_->is_number(); }
bool JsonValue::isList() const { return value_->is_array(); }
bool JsonValue::isObject() const { return value_->is_object(); }

double JsonValue::number(double lowest, double highest) const {
  std::optional<double> parsed;
  if (isNumber()) parsed = value_->get<double>();
  if (isText()) parsed = parseNumber(text());
  if (!parsed || *parsed < lowest || *parsed > highest) {
    expected(fmt::format("a number from {} to {}", lowest, highest));
  }
  return *parsed;
}

std::int64_t JsonValue::integer(std::int64_t lowest, std::int64_t highest) const {
  const double parsed = number(static_cast<double>(lowest), static_cast<double>(highest));
  if (parsed != std::floor(parsed)) expected("a whole number");
  return static_cast<std::int64_t>(parsed);
}

bool JsonValue::flag() const {
  if (value_->is_boolean()) return value_->get<bool>();
  if (!isText()) expected("true or false");
  return choice({"false", "true", "no", "yes"}) % 2 == 1;
}

std::string JsonValue::text() const {
  if (value_->is_number_integer()) return value_->dump();
  if (!isText()) expected("text in quotes");
  return value_->get<std::string>();
}

std::size_t JsonValue::choice(const std::vector<std::string_view>& names) const {
  const auto found = isText() ? std::ranges::find(names, canonicalKey(text()), canonicalKey) : names.end();
  if (found == names.end()) expected(fmt::format("one of {}", fmt::join(names, ", ")));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<JsonValue> JsonValue::list() const {
  if (!isList()) expected("a list in [ ]");
  std::vector<JsonValue> items;
  items.reserve(value_->size());
  for (const Json& item : *value_) items.push_back(within(item, items.size()));
  return items;
}

JsonFields JsonValue::fields() const { return JsonFields(*this); }

std::vector<std::pair<std::string, JsonValue>> JsonValue::members() const {
  if (!isObject()) expected("an object in { }");
  std::vector<std::pair<std::string, JsonValue>> all;
  for (const auto& item : value_->items()) all.emplace_back(item.key(), within(item.value(), item.key()));
  return all;
}

JsonValue JsonValue::within(const Json& value, Place::Step step) const {
  JsonValue inner = *this;
  inner.value_ = &value;
  inner.place_.path.push_back(std::move(step));
  return inner;
}

void JsonValue::refuse(std::string_view problem) const {
  throw PlacedError(source_, {place_, fmt::format("{}.", problem)});
}

void JsonValue::expected(std::string_view what) const {
  const std::string found = isList() ? "a list" : isObject() ? "an object" : dumpJson(*value_);
  refuse(fmt::format("expected {}, found {:.80}", what, found));
}

JsonFields::JsonFields(JsonValue object) : object_(std::move(object)) {
  if (!object_.isObject()) object_.expected("an object in { }");
}

std::optional<JsonValue> JsonFields::find(std::string_view key) {
  if (std::ranges::find(asked_, key) == asked_.end()) asked_.emplace_back(key);
  std::optional<JsonValue> found;
  for (const auto& [name, value] : object_.value_->get_ref<const Json::object_t&>()) {
    if (value.is_null() || canonicalKey(name) != key) continue;
    if (found) refuse(fmt::format("the key \"{}\" is given twice; remove one", key));
    found = object_.within(value, std::string(key));
  }
  return found;
}

JsonValue JsonFields::require(std::string_view key) {
  std::optional<JsonValue> value = find(key);
  if (!value) refuse(fmt::format("\"{}\" is missing", key));
  return *std::move(value);
}

template <typename T>
T JsonFields::noteDefault(std::string_view key, T fallback) {
  Json* filled = object_.filled_;
  if (filled == nullptr) return fallback;
  const Place place = object_.place_.within(std::string(key));
  for (const Place::Step& step : place.path) {
    const std::string* name = std::get_if<std::string>(&step);
    if (name != nullptr && filled->is_null()) *filled = Json::object();
    filled = name != nullptr ? &jsonMember(*filled, *name) : &filled->at(std::get<std::size_t>(step));
  }
  *filled = fallback;
  return fallback;
}
template std::string_view JsonFields::noteDefault(std::string_view, std::string_view);

double JsonFields::number(std::string_view key, double fallback, double lowest, double highest) {
  const std::optional<JsonValue> value = find(key);
  return value ? value->number(lowest, highest) : noteDefault(key, fallback);
}

int JsonFields::integer(std::string_view key, int fallback, int lowest, int highest) {
  const std::optional<JsonValue> value = find(key);
  return value ? static_cast<int>(value->integer(lowest, highest)) : noteDefault(key, fallback);
}

bool JsonFields::flag(std::string_view key, bool fallback) {
  const std::optional<JsonValue> value = find(key);
  return value ? value->flag() : noteDefault(key, fallback);
}

std::string JsonFields::text(std::string_view key, std::string_view fallback) {
  const std::optional<JsonValue> value = find(key);
  return value ? value->text() : std::string(noteDefault(key, fallback));
}

std::vector<JsonValue> JsonFields::list(std::string_view key) {
  const std::optional<JsonValue> value = find(key);
  return value ? value->list() : std::vector<JsonValue>();
}

JsonFields JsonFields::fields(std::string_view key) {
  static const Json empty = Json::object();
  return find(key).value_or(object_.within(empty, std::string(key))).fields();
}

void JsonFields::finish() const {
  for (const auto& item : object_.value_->items()) {
    if (std::ranges::find(asked_, canonicalKey(item.key())) == asked_.end()) {
      refuse(fmt::format("the key \"{}\" is unknown here; the keys are {}", item.key(),
                         fmt::join(asked_, ", ")));
    }
  }
}

}  // namespace photic
